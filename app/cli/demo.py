"""The command that writes the simulated market."""

from typing import Annotated

import typer

from analytics.upkeep import CONDUCTS, DEFAULT_DAYS, DEFAULT_SEED, build_demo
from app.cli.common import StoreOption, progress_bar, say


def demo(
    store: StoreOption,
    days: Annotated[int, typer.Option(min=1, max=3660)] = DEFAULT_DAYS,
    seed: Annotated[int, typer.Option(min=0)] = DEFAULT_SEED,
    conduct: Annotated[
        str, typer.Option(help=f"What firms do: {', '.join(CONDUCTS)}, or several joined by commas. none is honest.")
    ] = "all",
) -> None:
    """Write the simulated market into a store."""
    with progress_bar() as progress:
        build_demo(store, days, seed, progress, conduct=conduct)
    say(f"Wrote {days} simulated {'day' if days == 1 else 'days'} to {store}")
