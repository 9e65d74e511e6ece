"""Tables of what a competitive market would have paid, by each method."""

from collections.abc import Iterator

import numpy as np

from analytics.market.auction import NATIONAL, OK, Area, Auction
from analytics.market.compiled import Floats
from analytics.methods import robustness
from analytics.methods.market_day import Counterfactual, MarketDay
from analytics.methods.markups import consumer_loss, zone_losses
from analytics.methods.welfare import deadweight_loss, surpluses, willingness_limit
from analytics.results.spec import Coded, Row, TableSpec, ratio


def _areas(day: MarketDay) -> Iterator[tuple[dict[str, object], Auction, Area, Counterfactual | None]]:
    """Each area with the start of its row, and its counterfactual if it can have one."""
    for auction in day.auctions:
        for area in auction.areas_in(day.settings.scope):
            status = day.status(area)
            row = {
                "period": auction.index,
                "area": area.name,
                "price": area.price,
                "quantity": area.quantity,
                "status": status,
            }
            yield row, auction, area, day.counterfactual(auction) if status == OK else None


def _counterfactual(day: MarketDay) -> Iterator[Row]:
    hours = day.book.hours
    for row, _, area, states in _areas(day):
        if states:
            b, c, bids = states.b, states.c, area.cleared.bids
            price_b, price_c = area.price_in(b), area.price_in(c)
            loss = consumer_loss(area, b, hours, triangle=day.settings.triangle)
            spending = area.price * area.quantity * hours
            lacking = states.uncorrected.nonzero()[0]
            row |= {
                "competitive_price": price_b,
                "competitive_quantity": b.bought[area.zones].sum(),
                "consumer_loss": loss,
                "spending": spending,
                "relative_loss": ratio(loss, spending),
                "price_c": price_c,
                "quantity_c": c.bought[area.zones].sum(),
                "change_1": ratio(price_b, area.price) - 1,
                "change_2": ratio(price_c, price_b) - 1,
                "change_total": ratio(price_c, area.price) - 1,
                "sellers_without_index": len(set(bids.firm[lacking][area.zones[bids.zone[lacking]]].tolist())),
            }
        yield row


def _zone_counterfactual(day: MarketDay) -> Iterator[Row]:
    book = day.book
    for row, auction, area, states in _areas(day):
        zones = np.flatnonzero(area.zones & (book.home | auction.bidding))
        row |= {"zone": Coded(zones, book.zones), "quantity": area.cleared.bought[zones] if area.status == OK else None}
        if states:
            losses = zone_losses(area.cleared, states.b, book.hours, triangle=day.settings.triangle)
            spending = area.price * area.cleared.bought * book.hours
            row |= {
                "competitive_price": states.b.prices[zones],
                "consumer_loss": losses[zones],
                "spending": spending[zones],
            }
        yield row


def _price_gap(day: MarketDay) -> Iterator[Row]:
    book, nationally = day.book, day.under(scope=NATIONAL)
    zones = np.flatnonzero(book.home)
    for auction in day.auctions:
        zonal, national, status = auction.zonal, auction.whole.price, nationally.status(auction.whole)
        competitive = nationally.counterfactual(auction).b.prices[0] if status == OK else np.nan
        price, energy = zonal.prices[zones], zonal.bought[zones] * book.hours
        if zonal.method == NATIONAL and len(zones) > 1 and not zonal.obstacle:
            price, status = price * np.nan, "no_zonal_prices"
        yield {
            "period": auction.index,
            "zone": Coded(zones, book.zones),
            "price": price,
            "national_price": national,
            "competitive_price": competitive,
            "congestion": price - national,
            "market_power": national - competitive,
            "congestion_euros": (price - national) * energy,
            "market_power_euros": (national - competitive) * energy,
            "status": zonal.obstacle or (status if status != OK or np.isfinite(price).all() else "no_crossing"),
        }


def _welfare(day: MarketDay) -> Iterator[Row]:
    hours = day.book.hours
    for row, _, area, states in _areas(day):
        if states:
            limit = willingness_limit(area, day.book.cap, day.settings.willingness)
            totals = {}
            for name, state in (("a", states.actual), ("b", states.b), ("c", states.c)):
                consumers, producers = (hours * part for part in surpluses(area, state, limit))
                totals[name] = consumers + producers
                row |= {
                    f"consumer_surplus_{name}": consumers,
                    f"producer_surplus_{name}": producers,
                    f"welfare_{name}": totals[name],
                    f"consumer_share_{name}": ratio(consumers, totals[name]),
                }
            row |= {
                "welfare_loss": totals["c"] - totals["a"],
                "deadweight_loss": deadweight_loss(area, states.c) * hours,
            }
        yield row


def _reach(price: float, day: MarketDay) -> float:
    return max(day.settings.fit_share * abs(price), day.settings.window_min)


def _fitted(day: MarketDay) -> Iterator[Row]:
    for row, _, area, states in _areas(day):
        if states:
            prices = {}
            for name, state in (("a", states.actual), ("b", states.b), ("c", states.c)):
                there, price = Area(area.name, area.zones, state), area.price_in(state)
                prices[name], quantity = robustness.fitted_equilibrium(
                    there.bids, there.net_import, price, _reach(price, day)
                )
                row |= {f"fitted_price_{name}": prices[name], f"fitted_quantity_{name}": quantity}
            row["consumer_loss"] = (prices["a"] - prices["b"]) * area.quantity * day.book.hours
            row["status"] = OK if np.isfinite(list(prices.values())).all() else "too_few_steps"
        yield row


def steps_by_curve(day: MarketDay, area: Area, states: Counterfactual) -> dict[str, tuple[Floats, Floats]]:
    """The steps near the price, as filed and as corrected in C."""
    steps = {}
    for prefix, state in (("", states.actual), ("corrected ", states.c)):
        there, price = Area(area.name, area.zones, state), area.price_in(state)
        for curve, sell, shift in (("supply", True, there.net_import), ("demand", False, 0.0)):
            steps[prefix + curve] = robustness.steps_near(there.bids, sell, price, _reach(price, day), shift)
    return steps


def _robustness(day: MarketDay) -> Iterator[Row]:
    for row, _, area, states in _areas(day):
        if not states:
            yield row
            continue
        for curve, (quantity, price) in steps_by_curve(day, area, states).items():
            result = {**row, "curve": curve, "steps": len(price)}
            if len(price) < robustness.MIN_STEPS_TO_TEST:
                yield {**result, "status": "too_few_steps"}
                continue
            fits = robustness.rival_fits(quantity, price)
            for rival in ("lowess", "robust"):
                z, p = robustness.wilcoxon(fits["ols"], fits[rival])
                result |= {f"z_{rival}": z, f"p_{rival}": p, f"agrees_{rival}": p >= 0.05}
            yield result


def _synthetic(day: MarketDay) -> Iterator[Row]:
    book = day.book
    for auction in day.auctions:
        synthetic, replaced = (None, None) if day.synthetic_obstacle else day.synthetic(auction)
        for area in auction.areas_in(day.settings.scope):
            row = {"period": auction.index, "area": area.name, "price": area.price, "quantity": area.quantity}
            if area.status != OK or synthetic is None or replaced is None:
                yield {**row, "status": day.synthetic_obstacle if area.status == OK else area.status}
                continue
            price, offered = (
                area.price_in(synthetic),
                area.bids.quantity * (area.bids.sell & (area.bids.firm == day.leader)),
            )
            yield {
                **row,
                "leader": book.firms[day.leader],
                "synthetic_price": price,
                "synthetic_quantity": synthetic.bought[area.zones].sum(),
                "lerner_alternative": ratio(area.price - price, area.price),
                "consumer_loss": consumer_loss(area, synthetic, book.hours, triangle=day.settings.triangle),
                "spending": area.price * area.quantity * book.hours,
                "matched_share": ratio(offered[replaced[area.inside]].sum(), offered.sum()),
                "status": "no_crossing" if np.isnan(price) else OK if area.price > 0 else "price_not_positive",
            }


def _matches(day: MarketDay) -> Iterator[Row]:
    for match in day.matches:
        yield {
            "period": day.book.periods[0],
            "leader": day.book.firms[day.leader],
            "unit": day.book.units[match.unit],
            "technology": match.plant and (match.plant.technology or match.plant.type),
            "offered_mwh": match.offered_mwh,
            **{f"match_{rank}": name for rank, name in enumerate(match.candidates, start=1)},
            "basis": match.basis,
            "status": OK if match.candidates else "unmatched" if day.plants else "no_registry",
        }
    if not day.matches and day.book.periods:
        yield {"period": day.book.periods[0], "status": day.synthetic_obstacle}


def _by_state(*measures: str) -> tuple[str, ...]:
    return tuple(f"{measure}_{state}" for measure in measures for state in "abc")


_SURPLUSES = _by_state("consumer_surplus", "producer_surplus", "welfare")
_FITS = _by_state("fitted_price", "fitted_quantity")

COUNTERFACTUAL_TABLES = (
    TableSpec(
        "counterfactual",
        "The actual outcome (A), without sellers' mark-ups (B) and without buyers' mark-downs too (C)",
        "area:text price quantity competitive_price competitive_quantity consumer_loss spending relative_loss"
        " price_c quantity_c change_1 change_2 change_total sellers_without_index:int status:text",
        _counterfactual,
        means=("price", "competitive_price", "price_c", "quantity", "competitive_quantity", "quantity_c"),
        sums=("consumer_loss", "spending"),
        uses_index=True,
    ),
    TableSpec(
        "zone_counterfactual",
        "Each zone's part of the counterfactual",
        "zone:text area:text price quantity competitive_price consumer_loss spending status:text",
        _zone_counterfactual,
        means=("price", "competitive_price"),
        sums=("consumer_loss", "spending"),
        uses_index=True,
    ),
    TableSpec(
        "price_gap",
        "Each zone's gap to the competitive price, split into congestion and market power",
        "zone:text price national_price competitive_price congestion market_power congestion_euros"
        " market_power_euros status:text",
        _price_gap,
        means=("congestion", "market_power", "price", "national_price", "competitive_price"),
        sums=("congestion_euros", "market_power_euros"),
        uses_index=True,
    ),
    TableSpec(
        "welfare",
        "Surpluses at A, B and C in euros, the paper's welfare loss and the true deadweight loss",
        f"area:text quantity {' '.join(_SURPLUSES + _by_state('consumer_share'))} welfare_loss deadweight_loss"
        " status:text",
        _welfare,
        sums=(*_SURPLUSES, "welfare_loss", "deadweight_loss"),
        uses_index=True,
    ),
    TableSpec(
        "fitted",
        "A, B and C where straight lines fitted near each equilibrium cross",
        f"area:text price quantity {' '.join(_FITS)} consumer_loss status:text",
        _fitted,
        means=_FITS,
        sums=("consumer_loss",),
        uses_index=True,
    ),
    TableSpec(
        "robustness",
        "Wilcoxon tests of each OLS line against LOWESS and robust regression",
        "area:text curve:text steps:int z_lowess p_lowess agrees_lowess:flag z_robust p_robust agrees_robust:flag"
        " status:text",
        _robustness,
        means=("z_lowess", "agrees_lowess", "z_robust", "agrees_robust"),
        uses_index=True,
    ),
    TableSpec(
        "synthetic",
        "The outcome had the leading firm's plants bid as their matches did",
        "area:text leader:text price quantity synthetic_price synthetic_quantity lerner_alternative consumer_loss"
        " spending matched_share status:text",
        _synthetic,
        means=("synthetic_price", "price", "quantity", "synthetic_quantity", "lerner_alternative", "matched_share"),
        sums=("consumer_loss", "spending"),
    ),
    TableSpec(
        "matches",
        "The leading firm's plants and their matches, once for each day",
        "leader:text unit:text technology:text offered_mwh match_1:text match_2:text match_3:text basis:text"
        " status:text",
        _matches,
        sums=("offered_mwh",),
    ),
)
