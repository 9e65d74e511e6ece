"""Scenarios and what-if changes, packed into the URL."""

import base64
import json
import zlib
from collections.abc import Iterable
from typing import Any

from analytics.basics import InputError
from analytics.scenarios import (
    EXAMPLES,
    MAX_UNITS,
    Change,
    Scenario,
    ScenarioFile,
    load_scenario,
    parse_changes,
    parse_scenario,
)
from app.language import _
from app.view import Rename, View

_MAX_BYTES = 2_000_000  # unpacked; the largest scenario that can be solved takes a tenth of it


def pack(content: Any) -> str:
    if not content:
        return ""
    text = json.dumps(content, separators=(",", ":"))
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def pack_changes(changes: Iterable[Change]) -> str:
    return pack([change.model_dump(mode="json") for change in changes])


def _damaged() -> InputError:
    return InputError(_("The scenario in this link is damaged; the link may have been cut short."))


def unpack(text: str) -> Any:
    try:
        content = zlib.decompressobj().decompress(base64.urlsafe_b64decode(text + "=="), _MAX_BYTES)
        if len(content) == _MAX_BYTES:
            raise InputError(_("The scenario in this link is too large. The limit is {most:,} units.", most=MAX_UNITS))
        return json.loads(content)
    except (ValueError, RecursionError, zlib.error) as error:
        raise _damaged() from error


def changes_of(view: View) -> tuple[Change, ...]:
    return parse_changes(unpack(view.get("changes")) if view.get("changes") else [])


def model_of(view: View) -> Scenario:
    """The scenario in the link, or else its example."""
    if not view.get("scenario"):
        return load_scenario(view.get("example") if view.get("example") in EXAMPLES else EXAMPLES[0])
    content = unpack(view.get("scenario"))
    if not isinstance(content, dict):
        raise _damaged()
    return checked_model(content)


def checked_model(content: dict[str, Any]) -> Scenario:
    scenario = parse_scenario({**content, "changes": []}, _("Scenario")).scenario
    assert scenario is not None  # only a file of changes has none
    return scenario


def scenario_of(view: View) -> ScenarioFile:
    return ScenarioFile(model_of(view), changes_of(view))


def _renamed_model(scenario: Scenario, firm: Rename, unit: Rename) -> dict[str, Any] | None:
    """None if no name changes."""
    content = scenario.as_table()
    for owner in content["firms"]:
        owner["name"] = firm(owner["name"])
        for plant in owner["units"]:
            plant["name"] = unit(plant["name"])
    if content["firms"] == scenario.as_table()["firms"]:
        return None
    return content | {"leader": firm(scenario.leading_firm), "title": "Scenario"}


def _renamed_change(change: Change, firm: Rename, unit: Rename) -> Change:
    renamed: dict[str, Any] = {}
    for key, rename in (("firm", firm), ("firms", firm), ("new_firm", firm), ("unit", unit), ("units", unit)):
        names = getattr(change, key, None)
        if names is not None:
            renamed[key] = rename(names) if isinstance(names, str) else tuple(map(rename, names))
    return change.model_copy(update=renamed)


def renamed_scenario(view: View, firm: Rename, unit: Rename) -> dict[str, str]:
    """The view's packed parameters with their names changed."""
    params = {}
    if view.get("scenario") and (content := _renamed_model(model_of(view), firm, unit)):
        params["scenario"] = pack(content)
    if view.get("changes"):
        params["changes"] = pack_changes(_renamed_change(change, firm, unit) for change in changes_of(view))
    return params
