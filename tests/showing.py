"""Pages as blocks, without a browser."""

from functools import cache

from app.context import Context
from app.pages import PAGES, build_section
from app.view import View
from tests.markets import study


@cache
def subject(store, page):
    """What the Case and the Unit page need in their URL: the costliest case, and the first unit that sells."""
    opened = study(store)
    if page == "case":
        cases = opened.table("cases").dropna(subset="case")
        return {"case": cases.sort_values("euros")["case"].iloc[-1]} if len(cases) else {}
    if page == "unit":
        return {"unit": opened.sql("SELECT min(unit) AS unit FROM bids WHERE side = 'sell'")["unit"].iloc[0]}
    return {}


def sections(store, page, **params):
    return {name: build_section(Context(store, View(page, params)), name) for name in PAGES[page].sections}


def blocks(store, page, **params):
    return [block for section in sections(store, page, **params).values() for block in section]
