"""What a page is made of. Blocks are plain data, so the screen, the downloads and the reports share them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd


@dataclass(frozen=True)
class Series:
    name: str
    x: Sequence[Any]
    y: Sequence[Any]
    colour: str | Sequence[str]
    kind: Literal["line", "bar", "points", "shade"] = "line"
    dashed: bool = False
    width: float = 2.0  # of a line, or the size of points
    hover: Sequence[str] | None = None  # lines apart by "\n"
    labels: Sequence[str] | None = None  # written beside bars and points
    label_position: str | Sequence[str] = "top center"
    links: Sequence[str] | None = None  # where a click leads
    in_legend: bool = True


@dataclass(frozen=True)
class Heat:
    x: Sequence[Any]
    y: Sequence[Any]
    z: Sequence[Sequence[float]]
    unit: str
    links: Sequence[Sequence[str]] | None = None
    labels: Sequence[Sequence[str]] | None = None
    top: float | None = None  # the value that takes the darkest colour


@dataclass(frozen=True)
class Axis:
    title: str = ""
    kind: Literal["linear", "category", "date", "hidden"] = "linear"
    range: tuple[float, float] | None = None
    format: str | None = None  # in d3's notation


@dataclass(frozen=True)
class Arrow:
    start: tuple[float, float]
    end: tuple[float, float]
    colour: str
    width: float
    label: str
    hover: str


@dataclass(frozen=True)
class Chart:
    id: str
    title: str
    x: Axis
    y: Axis
    data: pd.DataFrame  # what a download gives; its headers carry the units
    series: Sequence[Series] = ()
    heat: Heat | None = None
    arrows: Sequence[Arrow] = ()
    caption: str = ""
    method: str = ""  # anchor in the methods page
    period: str = ""  # what it covers, if that is not the view's range
    horizontal: bool = False  # bars run along x, with their categories on y
    stacked: bool = False
    wide: bool = False
    height: int = 330


@dataclass(frozen=True)
class DataTable:
    id: str
    title: str
    data: pd.DataFrame
    formats: dict[str, str] = field(default_factory=dict)  # by header, in d3's notation
    links: Sequence[str] | None = None  # on the first column
    caption: str = ""
    method: str = ""
    wide: bool = True
    period: str = ""
    rows_shown: int = 10
    filters: bool = False  # a long grid has them anyway
    editable: Sequence[str] = ()


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Figures:
    items: Sequence[Figure]


@dataclass(frozen=True)
class Heading:
    text: str
    detail: str = ""


@dataclass(frozen=True)
class Notice:
    lines: Sequence[str]
    kind: Literal["note", "caveat", "missing", "error", "report"] = "note"


@dataclass(frozen=True)
class Control:
    """Sets one parameter of the URL."""

    param: str
    label: str
    value: Any
    kind: Literal["select", "date", "text", "number"] = "select"
    options: Sequence[tuple[str, str]] = ()  # value and label; for a date, its first and last
    description: str = ""
    clears: Sequence[str] = ()  # parameters that lose their meaning when this one changes
    width: int = 170


@dataclass(frozen=True)
class Link:
    text: str
    target: str | None  # None: shown, but leads nowhere
    download: bool = False


@dataclass(frozen=True)
class Toolbar:
    items: Sequence[Control | Link]


@dataclass(frozen=True)
class Form:
    """Dash components with callbacks of their own."""

    content: Any


Block = Chart | DataTable | Figures | Heading | Notice | Toolbar | Form
