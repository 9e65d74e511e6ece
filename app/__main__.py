"""Lets `python -m app` stand for `bidscope`."""

from app.cli import main

main()
