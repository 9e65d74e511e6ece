"""Data: what is loaded, what is missing, and how well are the published prices reproduced?"""

from collections.abc import Iterator

import pandas as pd

from analytics.store.schemas import DAILY
from app import words
from app.blocks import Axis, Block, Chart, Figure, Figures, Heading, Heat, Notice
from app.context import Context, days_between
from app.pages.common import Columns, Page, grid, links_to, missing, range_controls
from app.words import PERCENT, PRICE, TWO, WHOLE

_SHOWN_MISSES = 2000


def _coverage(context: Context) -> Iterator[Block]:
    store, stored = context.store, context.all_days
    registers = {table: rows.num_rows if (rows := store.read(table)) else 0 for table in ("plants", "groups")}
    yield Heading("What is loaded", context.profile.title or context.profile.name)
    yield Figures(
        [
            Figure(
                "Days with bids",
                f"{len(context.bid_days):,}",
                words.range_name(context.bid_days[0], context.bid_days[-1])
                if context.bid_days
                else "import offers to measure market power",
            ),
            Figure("Days with limits", f"{len(store.days('limits')):,}", "for clearing on the grid"),
            Figure("Plants", f"{registers['plants']:,}", "for synthetic supply and conduct screens"),
            Figure("Operators in groups", f"{registers['groups']:,}", "others count as firms of their own"),
        ]
    )
    if not stored:
        yield missing("This store is empty. Drop a file of bids or prices above.")
        return
    days = days_between(stored[0], stored[-1])
    held = {table: {day.isoformat() for day in store.days(table)} for table in DAILY}
    data = pd.DataFrame({"Day": days, **{table.capitalize(): [day in held[table] for day in days] for table in DAILY}})
    heat = Heat(days, list(data.columns[1:]), data.iloc[:, 1:].T.astype(int).to_numpy().tolist(), "")
    axis = Axis("", "date" if len(days) > 7 else "category")
    yield Chart(
        "coverage",
        "Days held, by kind of data",
        axis,
        Axis("", "category"),
        data,
        heat=heat,
        caption="Dark days are loaded.",
        period=words.range_name(stored[0], stored[-1]),
        wide=True,
        height=210,
    )


def _reproduction(context: Context) -> Iterator[Block]:
    if not context.bid_days:
        return
    rows = context.rows("prices")["prices"]
    checked = rows.dropna(subset="reproduced")
    yield Heading("Published prices, recomputed from the bids", words.range_name(*context.range))
    if not len(checked):
        yield missing("Nothing to compare: this needs both sides' bids and the published prices of the same days.")
        return
    checked = checked.assign(error=checked["price"] - checked["published_price"])
    misses = checked[~checked["reproduced"].astype(bool)]
    yield Figures(
        [
            Figure(
                "Reproduced to the cent",
                words.number(1 - len(misses) / len(checked), PERCENT),
                f"{len(checked) - len(misses):,} of {len(checked):,} zone-periods",
            ),
            Figure(
                "On a vertical overlap",
                f"{(misses['status'] == 'within_overlap').sum():,}",
                "the published price clears the bids too",
            ),
            Figure(
                "Mean error",
                words.number(checked["error"].abs().mean(), ",.3f", PRICE),
                f"largest {checked['error'].abs().max():,.2f}",
            ),
            Figure(
                "Cleared by",
                words.listed([words.plain(name) for name in checked["method"].unique()]).capitalize(),
                f"net imports: {words.listed([words.plain(name) for name in checked['import_source'].unique()])}",
            ),
        ]
    )
    if context.store.simulated:
        yield Notice(["The demo's published prices come from Bidscope's own clearing, so they are no check of it."])
    if len(misses):
        worst = misses.loc[misses["error"].abs().nlargest(_SHOWN_MISSES).index]
        columns: Columns = {
            "when": "Auction",
            "zone": "Zone",
            "published_price": (f"Published ({PRICE})", TWO),
            "price": (f"Recomputed ({PRICE})", TWO),
            "error": (f"Error ({PRICE})", TWO),
            "status": "Status",
        }
        title = "Prices that are not reproduced" + f": the {_SHOWN_MISSES:,} largest errors" * (
            len(misses) > _SHOWN_MISSES
        )
        yield grid(
            "not-reproduced",
            title,
            worst.assign(when=[words.moment(start) for start in worst["start"]]),
            columns,
            links=links_to(worst, scope="zonal"),
            method="clearing",
            rows_shown=8,
        )


def _log(context: Context) -> list[Block]:
    log = context.store.imports().iloc[::-1]
    columns: Columns = {
        "time": "Time (UTC)",
        "file": "File",
        "format": "Format",
        "rows_read": ("Rows", WHOLE),
        "rows_kept": ("Kept", WHOLE),
        "left_out": "Left out",
        "outcome": "Outcome",
        "notes": "Warnings",
        "sha256": "SHA-256",
    }
    # A file's name, and the warnings about it, may hold a firm's.
    hidden = ["file", "notes"] if context.settings.pseudonyms else []
    log = log.assign(
        time=log["time"].astype(str).str[:19].str.replace("T", " "),
        left_out=log["left_out"].fillna("").str.replace(r'[{}"]', "", regex=True),
    )
    return (
        [grid("import-log", "Import log", log.drop(columns=hidden), columns, period="all imports", rows_shown=6)]
        if len(log)
        else []
    )


PAGE = Page(
    "Data",
    "What is loaded, what is missing, and how well are the published prices reproduced?",
    {
        "coverage": _coverage,
        "reproduction": _reproduction,
        "log": _log,
    },
    lambda context: range_controls(context, peak=False) if context.bid_days else (),
)
