"""A market's defaults for the settings that are prices. A threshold in euros is never applied to another currency."""

from collections.abc import Collection, Mapping

from analytics.market.profile import Profile
from analytics.messages import Message, message

_TICK = 0.01
# Below these a tick is no longer small beside a usual price.
_LOWEST_CAP, _LEAST_PER_EURO = 100, 0.05


def price_defaults(profile: Profile, in_euros: Mapping[str, float]) -> dict[str, float]:
    """The profile's own, else those in euros converted, else thresholds that never bind."""
    if profile.per_euro:
        defaults = {name: value * profile.per_euro for name, value in in_euros.items()}
    else:
        whole_range = profile.price_cap - profile.price_floor
        defaults = dict.fromkeys(in_euros, 0.0) | {"window_min": _TICK, "window_max": whole_range}
    return defaults | profile.defaults.model_dump(exclude_none=True)


def price_unit_note(profile: Profile, set_by_user: Collection[str]) -> Message | None:
    """A caveat on the market's price unit: too coarse, or one in which nobody gave the thresholds."""
    if profile.price_cap < _LOWEST_CAP or (profile.per_euro or 1) < _LEAST_PER_EURO:
        template = "Prices are compared and rounded to two decimals, which is coarse in {unit}. Give them per MWh."
        return message(template, unit=profile.price_unit)
    unset = [name for name, value in profile.defaults if value is None and name not in set_by_user]
    if profile.per_euro or not unset:
        return None
    template = (
        "The profile gives no defaults in {unit} for {names}. Those in euros are not used, so only the"
        " thresholds that are shares apply. Add euro_price or [defaults] to the profile."
    )
    return message(template, unit=profile.price_unit, names=", ".join(unset))
