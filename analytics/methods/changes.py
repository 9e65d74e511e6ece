"""The remedies and events that a what-if run can try."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from analytics.errors import InputError, explain
from analytics.market.profile import Strict


class RaiseLimit(Strict):
    kind: Literal["raise_limit"]
    from_zone: str
    to_zone: str
    mw: float = Field(gt=0)
    both_ways: bool = True


class UnlimitedLines(Strict):
    kind: Literal["unlimited_lines"]


class Merge(Strict):
    kind: Literal["merge"]
    firms: tuple[str, ...] = Field(min_length=2)


class Divest(Strict):
    kind: Literal["divest"]
    units: tuple[str, ...] = Field(min_length=1)
    new_firm: str = "New firm"


class AddSupply(Strict):
    kind: Literal["add_supply"]
    zone: str
    mw: float = Field(gt=0)
    price: float = 0.0


class RemovePlant(Strict):
    kind: Literal["remove_plant"]
    unit: str


class BidCompetitively(Strict):
    kind: Literal["bid_competitively"]
    firm: str


Change = RaiseLimit | UnlimitedLines | Merge | Divest | AddSupply | RemovePlant | BidCompetitively
TaggedChange = Annotated[Change, Field(discriminator="kind")]
CHANGE_KEYS = sorted({key for model in Change.__args__ for key in model.model_fields})
_CHANGES = TypeAdapter(tuple[TaggedChange, ...])


def parse_changes(changes: Sequence[Change | Mapping[str, Any]]) -> tuple[Change, ...]:
    try:
        return _CHANGES.validate_python(changes)
    except ValidationError as error:
        raise InputError(f"what-if: {explain(error, CHANGE_KEYS)}") from error
