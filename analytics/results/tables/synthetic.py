"""The 2019 paper's tables: the leader's plants, their matches, and the market had they bid alike."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from analytics.market.auction import OK
from analytics.messages import message
from analytics.methods.market_day import MarketDay, kept_with_the_day
from analytics.methods.markups.consumer_loss import consumer_loss, spending
from analytics.methods.synthetic.inference import price_gap_tests, untested
from analytics.methods.synthetic.offers import alternative_lerner
from analytics.results.aggregates import MEAN, MEAN_TOTAL, SUM, Mean, MeanTotal, Ratio
from analytics.results.columns import AREA, FLAG, LABEL, MONEY, MW, MWH, NUMBER, PRICE, SHARE, STATUS, UNIT, Column
from analytics.results.setting_groups import MATCH_SETTINGS
from analytics.results.spec import Coded, Day, RangeSpec, Results, Row, TableSpec
from analytics.results.tables.common import (
    AREA_PRICE,
    AREA_QUANTITY,
    RELATIVE_LOSS,
    SPENDING,
    area_row,
    areas_of,
    labelled,
)

MUST_RUN_NOTE = message(
    "Some of the leading firm's plants follow a must-run match, which offers at 0 or below whatever it costs."
    " Their part of the synthetic loss (must_run_loss) is no sign of a mark-up; the matches setting overrides them."
)


def _synthetic(day: MarketDay) -> Iterator[Row]:
    money, triangle = day.money_per_mw, day.settings.triangle
    for auction, area in areas_of(day):
        row = area_row(auction, area)
        if area.status != OK or day.synthetic_obstacle:
            yield row | {"status": area.status if area.status != OK else day.synthetic_obstacle}
            continue
        outcome = day.synthetic_outcome(auction)
        price = area.price_in(outcome.cleared)
        status = OK if area.price > 0 else "price_not_positive"
        yield row | {
            "leader": day.book.firms[day.leader],
            "synthetic_price": price,
            "synthetic_quantity": outcome.cleared.bought[area.zones].sum(),
            "lerner_alternative": alternative_lerner(area.price, price),
            "consumer_loss": consumer_loss(area, outcome.cleared, money, triangle=triangle),
            "must_run_loss": outcome.must_run_loss(area, money, triangle=triangle),
            "spending": spending(area, money),
            "matched_share": outcome.matched_share(area, day.leader),
            "status": "no_crossing" if np.isnan(price) else status,
        }


def _plants(day: MarketDay) -> Iterator[Row]:
    book = day.book
    technologies = labelled([day.technology(unit) for unit in range(len(book.units))])
    for auction in day.auctions:
        status = day.actual(auction).obstacle or day.synthetic_obstacle
        if status:
            yield {"period": auction.index, "status": status}
            continue
        outcome = day.synthetic_outcome(auction)
        pairs = outcome.pairs
        losses = outcome.plant_losses(day.money_per_mw, day.settings.triangle)
        crosses = np.isfinite(losses).all() and np.isfinite(outcome.actual.prices).any()
        yield {
            "period": auction.index,
            "leader": book.firms[day.leader],
            "unit": Coded(pairs.unit, book.units),
            "technology": Coded(technologies.codes[pairs.unit], technologies.labels),
            "match": Coded(pairs.match, book.units),
            "must_run": outcome.must_run,
            "offered": outcome.offered,
            "offer": outcome.mean_price(pairs.filed),
            "match_offer": outcome.mean_price(pairs.synthetic),
            "consumer_loss": losses if crosses else None,
            "status": OK if crosses else "no_crossing",
        }


@kept_with_the_day
def _follow_must_run(day: MarketDay) -> set[int]:
    """The leader's plants that follow a must-run match in some period."""
    outcomes = [] if day.synthetic_obstacle else map(day.synthetic_outcome, day.auctions)
    return {unit for outcome in outcomes for unit in outcome.pairs.unit[outcome.must_run].tolist()}


def _notes(day: MarketDay) -> list[str]:
    return [MUST_RUN_NOTE] if _follow_must_run(day) else []


def _matches(day: MarketDay) -> Iterator[Row]:
    book = day.book
    if not day.matches and book.periods:
        yield {"period": book.periods[0], "status": day.synthetic_obstacle}
    unmatched = "unmatched" if day.plants else "no_registry"
    for match in day.matches:
        yield {
            "period": book.periods[0],
            "leader": book.firms[day.leader],
            "unit": book.units[match.unit],
            "technology": day.technology(match.unit),
            "offered_mwh": match.offered_mwh,
            **{f"match_{rank}": name for rank, name in enumerate(match.candidates, start=1)},
            "basis": match.basis,
            "must_run": match.unit in _follow_must_run(day),
            "status": OK if match.candidates else unmatched,
        }


def _tests(results: Results, start: Day, end: Day) -> pd.DataFrame:
    prices = ["price", "synthetic_price"]
    periods = results.grouped("synthetic", ["date", "start"], start, end, known=prices, columns=["hours", *prices])
    if not len(periods):
        statuses = results.grouped("synthetic", ["status"], start, end, columns=["hours"])
        commonest = statuses["status"][statuses["hours"].idxmax()] if len(statuses) else "no_bids"
        return pd.DataFrame(untested(commonest))
    gap = (periods["price"] - periods["synthetic_price"]).to_numpy()
    day, _ = pd.factorize(periods["date"])
    return pd.DataFrame(price_gap_tests(gap, periods["hours"].to_numpy(), day))


_LEADER = Column("leader", LABEL, "The firm whose plants are matched")
_TECHNOLOGY = Column("technology", LABEL, "The plant's technology in the registry")

SYNTHETIC_TABLES = (
    TableSpec(
        "synthetic",
        "The outcome had the leading firm's plants bid as their matches did",
        (
            AREA,
            _LEADER,
            replace(AREA_PRICE, summary=Mean(beside="synthetic_price")),
            replace(AREA_QUANTITY, summary=MeanTotal(beside="synthetic_quantity")),
            Column("synthetic_price", PRICE, "The price with the leader's offers replaced by their matches'", MEAN),
            Column("synthetic_quantity", MW, "What would be bought at the synthetic price", MEAN_TOTAL),
            Column("lerner_alternative", SHARE, "The price less the synthetic one, over the price", MEAN),
            Column("consumer_loss", MONEY, "The price less the synthetic one, on all that was bought", SUM),
            SPENDING,
            Column("matched_share", SHARE, "The share of the leader's offered MW that was replaced", MEAN),
            STATUS,
            Column("must_run_loss", MONEY, "The part of the loss that goes if must-run matches are left out", SUM),
        ),
        _synthetic,
        settings=(*MATCH_SETTINGS, "triangle"),
        derived=(
            RELATIVE_LOSS,
            Column(
                "must_run_share",
                SHARE,
                "The must-run loss over the whole loss",
                Ratio("must_run_loss", "consumer_loss"),
            ),
        ),
        main="synthetic_price",
        area_weight="quantity",
        notes=_notes,
    ),
    TableSpec(
        "synthetic_plants",
        "Each matched plant's part of the loss from synthetic supply",
        (
            _LEADER,
            UNIT,
            _TECHNOLOGY,
            Column("match", LABEL, "The rival's unit whose offers the plant follows"),
            Column(
                "must_run", FLAG, "Whether the match offers half its MW at 0 or below, and is not wind or solar", MEAN
            ),
            Column("offered", MW, "What the plant offered, without contracts and blocks", MEAN_TOTAL),
            Column("offer", PRICE, "The mean price of the plant's offers", MEAN),
            Column("match_offer", PRICE, "The mean price of the match's offers", MEAN),
            Column("consumer_loss", MONEY, "The plant's part of the loss; the parts add up to the market's", SUM),
            STATUS,
        ),
        _plants,
        settings=(*MATCH_SETTINGS, "triangle"),
        main="consumer_loss",
        notes=_notes,
    ),
    TableSpec(
        "matches",
        "The leading firm's plants and their matches, once for each day",
        (
            _LEADER,
            UNIT,
            _TECHNOLOGY,
            Column("offered_mwh", MWH, "What the plant offered in the day", SUM),
            Column("match_1", LABEL, "The most similar unit of another firm"),
            Column("match_2", LABEL, "The unit that is followed when the first makes no offer"),
            Column("match_3", LABEL, "The unit that is followed when neither of the others makes an offer"),
            Column("basis", LABEL, "How the matches were ranked, or why there are none"),
            STATUS,
            Column("must_run", FLAG, "Whether the plant follows a must-run match in some period of the day"),
        ),
        _matches,
        settings=MATCH_SETTINGS,
        once_a_day=True,
    ),
    RangeSpec(
        "synthetic_tests",
        "The t-test and both bootstraps of the mean gap between actual and synthetic prices",
        (
            Column("method", LABEL, "The test; only the day bootstrap allows for a day's hours being alike"),
            Column("mean_gap", PRICE, "The mean of the price less the synthetic price"),
            Column("low", PRICE, "The lower end of the mean gap's 95% interval"),
            Column("high", PRICE, "The upper end of the mean gap's 95% interval"),
            Column("t", NUMBER, "The paired t statistic"),
            Column("p_value", NUMBER, "The t-test's two-sided p-value"),
            STATUS,
        ),
        _tests,
        inputs=("synthetic",),
    ),
)
