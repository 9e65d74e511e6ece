"""What every command does to the paths that it is given."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from analytics.upkeep import Store
from app.cli.common import say
from app.resources import home

_NAME_OR_PATH = ("market", "scenario")  # parameters that are text, since they may also name something built in


def _expanded(name: str, value: Any) -> Any:
    """No shell expands the tilde of `--store=~/italy`, and those of Windows expand none."""
    if isinstance(value, list):
        return [_expanded(name, item) for item in value]
    if isinstance(value, Path):
        return Path(os.path.expanduser(value))  # noqa: PTH111 - Path's own raises on a file named "~draft.csv"
    if isinstance(value, str) and name in _NAME_OR_PATH:
        return os.path.expanduser(value)  # noqa: PTH111
    return value


def find_store(given: Path) -> Path:
    """A bare name that is no store here may be that of a store made in the browser."""
    made_in_browser = home() / "stores" / given
    if len(given.parts) != 1 or Store.exists(given) or not Store.exists(made_in_browser):
        return given
    say(f"Using the store {made_in_browser}")
    return made_in_browser


def with_paths(command: Callable[..., None], *, finds_store: bool = True) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**given: Any) -> None:
        arguments = {name: _expanded(name, value) for name, value in given.items()}
        if finds_store and arguments.get("store"):
            arguments["store"] = find_store(arguments["store"])
        command(**arguments)

    return run
