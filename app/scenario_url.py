"""Scenarios and what-if changes, packed into the URL."""

import base64
import json
import zlib
from typing import Any

from analytics.errors import InputError
from analytics.scenarios import EXAMPLES, ScenarioFile, load_scenario, parse_scenario
from app.view import Rename, View

_MAX_BYTES = 500_000


def pack(content: Any) -> str:
    text = json.dumps(content, separators=(",", ":"))
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=") if content else ""


def unpack(text: str) -> Any:
    try:
        return json.loads(zlib.decompressobj().decompress(base64.urlsafe_b64decode(text + "=="), _MAX_BYTES))
    except (ValueError, zlib.error) as error:
        raise InputError("The scenario in this link is damaged; the link may have been cut short.") from error


def scenario_of(view: View) -> ScenarioFile:
    example = view.get("example") if view.get("example") in EXAMPLES else EXAMPLES[0]
    content = unpack(view.get("scenario")) if view.get("scenario") else load_scenario(example).as_table()
    if not isinstance(content, dict):
        raise InputError("The scenario in this link is damaged.")
    return parse_scenario(
        {**content, "changes": unpack(view.get("changes")) if view.get("changes") else []}, "scenario"
    )


def renamed_scenario(view: View, firm: Rename, unit: Rename) -> dict[str, str]:
    """The view's packed parameters with their names changed."""
    if not (view.get("scenario") or view.get("changes")):
        return {}
    file, params = scenario_of(view), {}
    if view.get("scenario") and file.scenario:
        content = file.scenario.as_table()
        content["leader"] = firm(file.scenario.leading_firm)
        for entry in content["firms"]:
            entry.update(
                name=firm(entry["name"]), units=[{**item, "name": unit(item["name"])} for item in entry["units"]]
            )
        if content["firms"] != file.scenario.as_table()["firms"]:
            params["scenario"] = pack({**content, "title": "Scenario"})
    changes = [change.model_dump(mode="json") for change in file.changes]
    for change in changes:
        for key, rename in (("firm", firm), ("firms", firm), ("new_firm", firm), ("unit", unit), ("units", unit)):
            if key in change:
                change[key] = list(map(rename, change[key])) if key.endswith("s") else rename(change[key])
    return {**params, "changes": pack(changes)}
