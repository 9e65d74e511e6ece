"""Any result table, grouped as the reader chooses: the papers' tables."""

from analytics.results.catalogue import SPECS, TABLES
from analytics.results.summary import PRICE_QUANTILE, SPLIT_GROUPS, TIME_GROUPS
from app import words
from app.blocks import Block, Control, DataTable, Heading, Toolbar
from app.context import Context
from app.pages.common import missing
from app.words import PRICE, THREE, WHOLE

_WORDS = {
    **{word: word.upper() for word in ("a", "b", "c", "cv", "hhi", "pun", "rsi")},
    "mw": "MW",
    "mwh": "MWh",
    "1": "A to B",
    "2": "B to C",
}


def _header(column: str) -> str:
    text = " ".join(_WORDS.get(word, word) for word in column.split("_"))
    return text[0].upper() + text[1:]


def summary_blocks(context: Context) -> list[Block]:
    view = context.view
    offered = [name for name in TABLES if name not in ("matches", "alerts")]
    name = view.get("table") if view.get("table") in offered else "counterfactual"
    columns = SPECS[name].schema.names
    own = [column for column in ("firm", "area", "zone", "technology", "curve") if column in columns]
    groups = [*own, *TIME_GROUPS, *SPLIT_GROUPS, *[PRICE_QUANTILE] * ("price" in columns)]
    by = {
        param: view.get(param, default) if view.get(param, default) in groups else "none"
        for param, default in (("by", "quarter"), ("by2", "peak"), ("by3", "none"))
    }
    options = [("none", "Nothing"), *((group, words.plain(group).capitalize()) for group in groups)]
    toolbar = Toolbar(
        [
            Control(
                "table",
                "Table",
                name,
                options=[(table, words.plain(table).capitalize()) for table in offered],
                width=200,
            ),
            *(
                Control(param, label, by[param], options=options)
                for param, label in (("by", "By"), ("by2", "Then by"), ("by3", "And by"))
            ),
        ]
    )
    summary = context.bench.summary(name, [group for group in by.values() if group != "none"], *context.range)
    formats = {
        column: WHOLE if summary[column].abs().max() > 500 else THREE for column in summary.select_dtypes("float")
    }
    caption = f"Prices in {PRICE}, quantities in MW, money in €; shares and changes are fractions of 1."
    formats = {_header(column): pattern for column, pattern in formats.items()}
    summary = summary.rename(columns=_header)
    table = DataTable(
        "summary-table", TABLES[name], summary, formats, caption=caption, method="the-papers-tables", rows_shown=12
    )
    return [
        Heading("The papers' tables", "any result, grouped as you choose"),
        toolbar,
        table if len(summary) else missing("This table has no rows in the range."),
    ]
