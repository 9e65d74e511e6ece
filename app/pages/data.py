"""Data: what is loaded, what is missing, and how well are the published prices reproduced?"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from analytics.basics import from_json
from app import words
from app.blocks import Block, Figure, Figures, Heading, Notice, Toolbar
from app.context import Context
from app.language import _, translatable, translate, translated
from app.pages import registers
from app.pages.activity import activity_log, activity_stamp
from app.pages.common import PERIOD_KEYS, Columns, Page, grid, links_to, missing, range_controls
from app.pages.coverage import what_is_loaded
from app.words import PERCENT, THREE, TWO, WHOLE

_SHOWN_MISSES = 2000
_COMPARED = ("zone", "published_price", "price", "reproduced", "status", "method", "import_source")


def _reproduction_figures(checked: pd.DataFrame, misses: pd.DataFrame) -> Figures:
    def kinds(column: str) -> str:
        return words.listed([words.plain(code) for code in checked[column].unique()])

    reproduced, error = len(checked) - len(misses), checked["error"].abs()
    return Figures(
        [
            Figure(
                _("Reproduced to the cent"),
                words.number(reproduced / len(checked), PERCENT),
                _("{reproduced:,} of {total:,} zone-periods", reproduced=reproduced, total=len(checked)),
            ),
            Figure(
                _("On a vertical overlap"),
                words.number((misses["status"] == "within_overlap").sum(), WHOLE),
                _("the published price clears the bids too"),
            ),
            Figure(
                _("Mean error"),
                words.number(error.mean(), THREE, words.price_unit()),
                _("largest {error:,.2f}", error=error.max()),
            ),
            Figure(
                _("Cleared by"),
                words.sentence_case(kinds("method")),
                _("net imports: {sources}", sources=kinds("import_source")),
            ),
        ]
    )


def _misses_grid(misses: pd.DataFrame) -> Block:
    worst = misses.loc[misses["error"].abs().nlargest(_SHOWN_MISSES).index]
    columns: Columns = {
        "start": _("Auction"),
        "zone": _("Zone"),
        "published_price": (_("Published ({price_unit})"), TWO),
        "price": (_("Recomputed ({price_unit})"), TWO),
        "error": (_("Error ({price_unit})"), TWO),
        "status": _("Status"),
    }
    title = _("Prices that are not reproduced")
    if len(worst) < len(misses):
        title = _("Prices that are not reproduced: the {count:,} largest errors", count=len(worst))
    links = links_to(worst, scope="zonal")
    return grid("not-reproduced", title, worst, columns, links=links, method="clearing", rows_shown=8, table="prices")


def _reproduction(context: Context) -> Iterator[Block]:
    if not context.bid_days:
        return
    checked = context.select("prices", columns=[*PERIOD_KEYS, *_COMPARED]).dropna(subset="reproduced")
    yield Heading(_("Published prices, recomputed from the bids"), words.range_name(*context.range))
    yield Toolbar(range_controls(context, peak=False))
    if not len(checked):
        yield missing(_("Nothing to compare: this needs both sides' bids and the published prices of the same days."))
        return
    checked = checked.assign(error=checked["price"] - checked["published_price"])
    misses = checked[~checked["reproduced"].astype(bool)]
    yield _reproduction_figures(checked, misses)
    if context.store.simulated:
        yield Notice([_("The demo's published prices come from Bidscope's own clearing, so they are no check of it.")])
    if len(misses):
        yield _misses_grid(misses)


def _logged(entry: dict[str, Any], name: str) -> str:
    """A text of the log: in the reader's language if the entry kept its templates, or else as it was written."""
    if kept := entry.get("worded", {}).get(name):
        return "; ".join(translate(from_json(part)) for part in (kept if isinstance(kept, list) else [kept]))
    written = entry.get(name) or ""
    if isinstance(written, dict):
        return "; ".join(f"{reason}: {count}" for reason, count in written.items())
    return translated(str(written))


def _log(context: Context) -> Iterator[Block]:
    entries = context.store.log_entries()[::-1]
    if not entries:
        return
    log = pd.DataFrame(entries, columns=["time", "file", "rows_read", "rows_kept", "sha256"])
    log = log.astype({"rows_read": "Int64", "rows_kept": "Int64"})
    log["time"] = [time[:19] if isinstance(time, str) else None for time in log["time"]]
    for name in ("format", "left_out", "outcome", "notes"):
        log[name] = [_logged(entry, name) for entry in entries]
    if context.settings.pseudonyms:  # any of these may name a firm or a unit
        log = log.drop(columns=["file", "notes", "outcome"])
    columns: Columns = {
        "time": _("Time (UTC)"),
        "file": _("File"),
        "format": _("Format"),
        "rows_read": (_("Rows"), WHOLE),
        "rows_kept": (_("Kept"), WHOLE),
        "left_out": _("Left out"),
        "outcome": _("Outcome"),
        "notes": _("Warnings"),
        "sha256": "SHA-256",
    }
    yield Heading(_("Logs"))
    yield grid("import-log", _("Import log"), log, columns, period=_("all imports"), rows_shown=6)


PAGE = Page(
    translatable("Data"),
    translatable("What is loaded, what is missing, and how well are the published prices reproduced?"),
    {
        "coverage": what_is_loaded,
        "reproduction": _reproduction,
        "registers": registers.section,
        "log": _log,
        "activity": activity_log,
    },
    actions=registers.ACTIONS,
    stamp=activity_stamp,
)
