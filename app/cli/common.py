"""What the commands share: options, progress and messages. Only results go to standard output."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Literal

import typer

from analytics.basics import InputError, Progress, Settings, make_settings
from analytics.upkeep import replace_file

StoreOption = Annotated[
    Path, typer.Option("--store", help="The store's folder, or the name of one made in the browser.")
]
From = Annotated[str | None, typer.Option("--from", metavar="DATE", help="First day, as 2024-12-31.")]
To = Annotated[str | None, typer.Option("--to", metavar="DATE", help="Last day, included.")]
Preset = Annotated[str | None, typer.Option(help="paper-2015, paper-2016, paper-2019 or paper-2022.")]
SettingsFile = Annotated[Path | None, typer.Option("--settings", help="A TOML file of settings.")]
Sets = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="One setting; may be repeated.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="A .csv, .xlsx or .parquet file.")]
Language = Annotated[Literal["en", "it"], typer.Option(help="The language of the document.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Spread the work over this Dask cluster.")]


def say(message: str) -> None:
    """Control characters in a file's own text must not drive the terminal."""
    harmless = "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in message)
    print(harmless, file=sys.stderr, flush=True)


def pairs(option: str, given: list[str] | None) -> dict[str, str]:
    values = {}
    for text in given or ():
        if "=" not in text:
            raise InputError(f"{option} {text}: write it as NAME=VALUE")
        name, value = text.split("=", 1)
        values[name.strip()] = value.strip()
    return values


def chosen_settings(preset: str | None, file: Path | None, sets: list[str] | None) -> Settings:
    return make_settings(pairs("--set", sets), preset=preset, file=file)


class Notes:
    """Prints caveats, and remembers whether a day had to be left out."""

    def __init__(self) -> None:
        self._heard: set[str] = set()
        self._failed = False

    def __call__(self, note: str, failed: bool) -> None:
        if note not in self._heard:
            say(f"{'error' if failed else 'warning'}: {note}")
        self._heard.add(note)
        self._failed |= failed

    def finish(self) -> None:
        if self._failed:
            raise typer.Exit(1)


@contextlib.contextmanager
def progress_bar(*, shown: bool = True) -> Iterator[Progress | None]:
    if not (shown and sys.stderr.isatty()):
        yield None
        return
    from rich.console import Console  # slow to load, and only a terminal needs it
    from rich.progress import Progress as ProgressBar

    with ProgressBar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda label, done, total: bar.update(task, description=label, completed=done, total=total)


def suffix_of(path: Path, allowed: tuple[str, ...]) -> str:
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in allowed:
        raise InputError(f"{path}: the output must end in .{', .'.join(allowed)}")
    return suffix


def write_output(path: Path, write: Callable[[Path], object]) -> None:
    replace_file(path, write)
    say(f"Wrote {path}")
