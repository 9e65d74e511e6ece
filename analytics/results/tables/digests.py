"""Small digests of how each unit bid on a day, which the benchmarks of later days look back at."""

from collections.abc import Iterator

from analytics.methods.benchmark.bands import curves
from analytics.methods.benchmark.capacity import USUAL_DAYS
from analytics.methods.benchmark.history import OFFERED_MW, OFFERED_PRICES, capacity_digest
from analytics.methods.benchmark.medians import median_and_spread
from analytics.methods.market_day import MarketDay
from analytics.results.columns import COUNT, FIRM, FLAG, MW, NUMBER, PRICE, SHARE, UNIT, ZONE, Column
from analytics.results.inputs import COST_INPUTS, Earlier, Input
from analytics.results.spec import Coded, Row, TableSpec

BENCHMARK_INPUTS: tuple[Input, ...] = (*COST_INPUTS, Earlier(OFFERED_MW, USUAL_DAYS))
ALERT_INPUTS: tuple[Input, ...] = (*BENCHMARK_INPUTS, Earlier(OFFERED_PRICES, "reference_days"))


def _offered_mw(day: MarketDay) -> Iterator[Row]:
    book, (amounts, ended_on, in_service) = day.book, capacity_digest(day)
    yield {
        "period": 0,
        **amounts._asdict(),
        "unit": Coded(amounts.unit, book.units),
        "firm": Coded(amounts.firm, book.firms),
        "zone": Coded(amounts.zone, book.zones),
        "ended_on": ended_on,
        "in_service": in_service,
    }


def _offered_prices(day: MarketDay) -> Iterator[Row]:
    today = curves(day)
    price, spread = median_and_spread(today.price)
    yield {"period": 0, "unit": Coded(today.unit, day.book.units), "band": today.band, "price": price, "spread": spread}


DIGEST_TABLES = (
    TableSpec(
        OFFERED_MW,
        "",
        (
            *(UNIT, FIRM, ZONE, Column("mw", MW, ""), Column("mw_with_outages", MW, "")),
            *(Column("share_of_day", SHARE, ""), Column("price", PRICE, "")),
            *(Column("ended_on", FLAG, ""), Column("in_service", FLAG, "")),
        ),
        _offered_mw,
        inputs=("outages",),
        settings=(),
    ),
    TableSpec(
        OFFERED_PRICES,
        "",
        (UNIT, Column("band", COUNT, ""), Column("price", PRICE, ""), Column("spread", NUMBER, "")),
        _offered_prices,
        settings=(),
    ),
)
