"""A scenario file: firms and demand for the model, or changes to try on stored auctions, or both."""

from typing import Any, Literal, Self

import numpy as np
import tomli_w
from pydantic import Field, model_validator

from analytics.market.profile import Strict
from analytics.methods.equilibrium.model import Demand, ElasticDemand, LinearDemand

Hourly = float | tuple[float, ...]
MAX_HOURS, MAX_UNITS = 168, 1000


class Unit(Strict):
    name: str
    technology: str = ""
    min_mw: float = Field(0.0, ge=0)
    max_mw: float = Field(gt=0)
    alpha: float = Field(0.0, ge=0)
    beta: float
    gamma: float = Field(0.0, ge=0)

    @model_validator(mode="after")
    def _ordered_limits(self) -> Self:
        if self.min_mw > self.max_mw:
            raise ValueError(f"unit '{self.name}' has min_mw above max_mw")
        return self


class Firm(Strict):
    name: str
    cv: float | None = None
    units: tuple[Unit, ...] = Field(min_length=1, max_length=MAX_UNITS)


class DemandSpec(Strict):
    """Either `intercept` and `slope`, or a `load` at a `price` with the `elasticity` there."""

    form: Literal["linear", "constant_elasticity"] = "linear"
    intercept: Hourly | None = None
    slope: Hourly | None = None
    load: Hourly | None = None
    price: Hourly | None = None
    elasticity: Hourly | None = None

    @model_validator(mode="after")
    def _one_falling_curve(self) -> Self:
        given = self._given()
        if set(given) != {"load", "price", "elasticity"} and (
            set(given) != {"intercept", "slope"} or self.form != "linear"
        ):
            raise ValueError("give load, price and elasticity; or, for linear demand, intercept and slope")
        lengths = {len(values) for values in given.values()} - {1}
        if len(lengths) > 1 or not all(0 < length <= MAX_HOURS for length in lengths):
            raise ValueError(f"its lists must all have one value for each hour, and at most {MAX_HOURS}")
        for key, values in given.items():
            falls = key in ("slope", "elasticity")
            if key != "intercept" and (wrong := values >= 0 if falls else values <= 0).any():
                cause = "negative: this is a rising or flat demand curve" if falls else "positive"
                raise ValueError(f"{key} is {values[wrong][0]:g} in hour {wrong.argmax() + 1}, but must be {cause}")
        return self

    def _given(self) -> dict[str, np.ndarray]:
        values = self.model_dump(exclude={"form"}, exclude_none=True)
        return {key: np.atleast_1d(np.array(value, float)) for key, value in values.items()}

    def curves(self) -> Demand:
        given = self._given()
        hourly = dict(zip(given, np.broadcast_arrays(*given.values()), strict=True))
        if "slope" in hourly:
            return LinearDemand(hourly["intercept"], hourly["slope"])
        load, price, elasticity = hourly["load"], hourly["price"], hourly["elasticity"]
        if self.form == "constant_elasticity":
            return ElasticDemand(load, price, elasticity)
        slope = price / (elasticity * load)
        return LinearDemand(price - slope * load, slope)


class Scenario(Strict):
    title: str = "Scenario"
    leader: str | None = None  # the largest firm if not given
    demand: DemandSpec
    firms: tuple[Firm, ...] = Field(min_length=1, max_length=MAX_UNITS)

    @model_validator(mode="after")
    def _known_names(self) -> Self:
        names = [firm.name for firm in self.firms]
        for kind, listed in (
            ("firm", names),
            *((f"unit of '{firm.name}'", [unit.name for unit in firm.units]) for firm in self.firms),
        ):
            if repeated := next((name for name in listed if listed.count(name) > 1), None):
                raise ValueError(f"the name '{repeated}' is given to more than one {kind}")
        if self.leader is not None and self.leader not in names:
            raise ValueError(f"leader '{self.leader}' is not one of the firms")
        return self

    @property
    def leading_firm(self) -> str:
        return self.leader or max(self.firms, key=lambda firm: sum(unit.max_mw for unit in firm.units)).name

    def as_table(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)

    def to_toml(self) -> str:
        return tomli_w.dumps(self.as_table())


SCENARIO_KEYS = [key for model in (Scenario, DemandSpec, Firm, Unit) for key in model.model_fields]
