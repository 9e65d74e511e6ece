"""Reads the tables that still list their columns as one string."""

from typing import Any

from analytics.results.aggregates import MEAN, MEAN_TOTAL, SUM, Change, Energy, Ratio, ShareAbove, ShareOfTotal
from analytics.results.columns import COUNT, FLAG, LABEL, MWH, NUMBER, PROSE, SHARE, Column
from analytics.results.inputs import CORRECTION_INPUTS, INDEX_INPUTS, Earlier

_KINDS = {"": NUMBER, "text": LABEL, "prose": PROSE, "int": COUNT, "flag": FLAG}
_TOTALS = {"quantity", "competitive_quantity", "quantity_c", "synthetic_quantity"} | {
    f"fitted_quantity_{state}" for state in "abc"
}
_LOSS = {"relative_loss": Ratio("consumer_loss", "spending")}
_FORMULAS: dict[str, dict[str, Any]] = {
    "counterfactual": _LOSS
    | {
        "change_1": Change("competitive_price", "price"),
        "change_2": Change("price_c", "competitive_price"),
        "change_total": Change("price_c", "price"),
        "quantity_change_1": Change("competitive_quantity", "quantity"),
        "quantity_change_2": Change("quantity_c", "competitive_quantity"),
        "quantity_change_total": Change("quantity_c", "quantity"),
    },
    "zone_counterfactual": _LOSS,
    "synthetic": _LOSS,
    "welfare": {
        **{f"consumer_share_{state}": Ratio(f"consumer_surplus_{state}", f"welfare_{state}") for state in "abc"},
        "welfare_change_1": Change("welfare_b", "welfare_a"),
        "welfare_change_2": Change("welfare_c", "welfare_b"),
        "welfare_change_total": Change("welfare_c", "welfare_a"),
    },
    "lerner": {"above_one": ShareAbove("lerner", 1)},
    "shares": {
        "sold_mwh": Energy("quantity"),
        "offered_mwh": Energy("offered"),
        "share": ShareOfTotal("sold_mwh", ("firm",)),
        "share_offered": ShareOfTotal("offered_mwh", ("firm",)),
    },
    "segmentation": {"frequency": ShareOfTotal("hours", ("market", "areas", "configuration"))},
    "price_setters": {"volume_share": ShareOfTotal("volume_mwh", ("firm", "unit", "technology", "side"))},
}


def convert(spec: Any) -> dict[str, Any]:
    kinds = {name: _KINDS[kind] for name, _, kind in (column.partition(":") for column in spec.columns.split())}
    formulas = _FORMULAS.get(spec.name, {})
    how = {name: MEAN_TOTAL if name in _TOTALS else MEAN for name in spec.means}
    how |= dict.fromkeys(spec.sums, SUM) | formulas
    inputs: list[Any] = list(spec.inputs)
    if spec.uses_index:
        inputs += INDEX_INPUTS if spec.name == "lerner" else CORRECTION_INPUTS
    if spec.uses_history:
        inputs += [Earlier("_accepted_offers", "reference_days"), Earlier("_units", 28)]
    first = next(iter((*spec.means, *spec.sums)), None)
    return {
        "columns": tuple(Column(name, kind, name, how.get(name)) for name, kind in kinds.items()),
        "derived": tuple(
            Column(name, MWH if name.endswith("mwh") else SHARE, name, formula)
            for name, formula in formulas.items()
            if name not in kinds
        ),
        "inputs": tuple(inputs),
        "settings": spec.only_settings,
        "main": "competitive_price" if spec.name.endswith("counterfactual") else first,
        "area_weight": "quantity" if {"area", "quantity"} <= set(kinds) and "firm" not in kinds else None,
        "always_by": ("side",) if spec.name in ("lerner", "shares") else (),
        "ranked_by": "euros" if spec.name == "alerts" else None,
    }
