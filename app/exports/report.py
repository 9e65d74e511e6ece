"""The briefing as a deck, a page or a workbook."""

from collections.abc import Callable, Sequence
from importlib import resources

import jinja2
import pandas as pd

from app.blocks import Chart, DataTable, Figures
from app.context import Context
from app.exports import data, pictures
from app.exports.deck import deck
from app.pages.briefing import Slide, briefing


def _title(context: Context) -> str:
    return f"Market power: {context.profile.title or context.profile.name}"


def _deck(context: Context, slides: Sequence[Slide]) -> bytes:
    return deck(_title(context), slides, context.provenance())


def _html(context: Context, slides: Sequence[Slide]) -> bytes:
    source = resources.files("app.exports").joinpath("report.html").read_text(encoding="utf-8")
    page = jinja2.Template(source, autoescape=True).render(
        title=_title(context),
        about=context.provenance(),
        slides=slides,
        kind=lambda exhibit: type(exhibit).__name__,
        svg=pictures.chart_svg,
        cells=pictures.cells,
    )
    return page.encode()


def _workbook(context: Context, slides: Sequence[Slide]) -> bytes:
    about, exhibits = context.provenance(), [exhibit for slide in slides for exhibit in slide.exhibits]
    findings = pd.DataFrame({"Finding": slide.headline, "Detail": " ".join(slide.sentences)} for slide in slides)
    sheets = [data.Sheet("findings", findings, {"Title": _title(context), **about})]
    sheets += [data.block_sheet(exhibit, about) for exhibit in exhibits if isinstance(exhibit, Chart | DataTable)]
    if any(isinstance(exhibit, Figures) for exhibit in exhibits):
        units = {"Units": "Prices in €/MWh, quantities in MW, money in €"}
        sheets += [
            data.Sheet(
                name, context.bench.table(name, *context.range), {"Title": f"The {name} table", **units, **about}
            )
            for name in ("counterfactual", "concentration")
        ]
    return data.workbook(sheets)


REPORTS: dict[str, Callable[[Context, Sequence[Slide]], bytes]] = {"pptx": _deck, "html": _html, "xlsx": _workbook}


def write_report(context: Context, extension: str) -> bytes:
    return REPORTS[extension](context, briefing(context))
