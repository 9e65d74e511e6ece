"""A day's bid prices, from which the quarter's quantiles are cut."""

from collections.abc import Iterator

import numpy as np

from analytics.methods.market_day import MarketDay
from analytics.results.columns import NUMBER, PRICE, Column
from analytics.results.spec import Row, TableSpec


def _bid_prices(day: MarketDay) -> Iterator[Row]:
    prices, counts = np.unique(day.book.bids.price, return_counts=True)
    # Counted by length, so that a day rewritten in shorter periods weighs the same.
    yield {"period": 0, "price": prices, "count": counts * float(day.book.minutes)}


HISTORY_TABLES = (
    TableSpec("_bid_prices", "", (Column("price", PRICE, ""), Column("count", NUMBER, "")), _bid_prices, settings=()),
)
