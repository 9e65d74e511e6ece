"""Controls that write to the URL, and the settings panel made of them."""

from typing import Any, Literal, get_args, get_origin

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from analytics.settings import PRESETS, Settings
from app import words
from app.blocks import Control, Link, Toolbar
from app.view import View, setting_text

_GROUPS = {
    "scope": "Market and periods",
    "estimator": "Lerner index",
    "strategic_share": "Firms",
    "cost_floor": "Counterfactual",
    "leader": "Synthetic supply",
    "screen_scope": "Screens and alerts",
}
_CALENDAR_LABELS = {
    f"{way}{unit}": f"{way.capitalize()} {unit.lower()}"
    for way in ("next", "previous")
    for unit in ("Month", "Year", "Decade")
}


def anchor(link: Link, view: View, style: str = "button") -> Component:
    if link.target is None:
        return html.Span(link.text, className=f"{style} disabled", role="link", **{"aria-disabled": "true"})  # type: ignore[arg-type]
    if link.download:
        return html.A(link.text, href=f"{link.target}?{view.query}", download="", className=style)
    return html.A(link.text, href=view.follow(link.target), className=f"{style} nav")


def control(spec: Control, place: str) -> Component:
    # The id holds the first value, so that the browser can tell a change from a first showing.
    id = {"param": spec.param, "was": str(spec.value), "clears": ",".join(spec.clears), "in": place}
    common: dict[str, Any] = {
        "id": id,
        "label": spec.label,
        "value": spec.value,
        "w": spec.width or "100%",
        "description": spec.description or None,
    }
    if spec.kind == "select":
        data = [{"value": value, "label": label} for value, label in spec.options]
        return dmc.Select(data=data, allowDeselect=False, searchable=len(data) > 30, maxDropdownHeight=320, **common)
    if spec.kind == "date":
        first, last = spec.options[0]
        return dmc.DatePickerInput(
            minDate=first, maxDate=last, valueFormat="D MMM YYYY", ariaLabels=_CALENDAR_LABELS, **common
        )
    return dmc.TextInput(debounce=True, **common)


def toolbar(block: Toolbar, view: View, place: str) -> html.Div:
    items = [anchor(item, view) if isinstance(item, Link) else control(item, place) for item in block.items]
    return html.Div(items, className="toolbar wide")


def settings_panel(view: View, settings: Settings) -> list[Component]:
    presets = [(name, name.replace("paper-", "As in the paper of ").capitalize()) for name in PRESETS]
    names = [name for name in Settings.model_fields if name != "pseudonyms"]
    styles = [("standard", "Commas and decimal points"), ("italian", "Italian: semicolons and decimal commas")]
    items: list[Component] = [
        html.P("These go into the link and onto every export.", className="caption"),
        control(
            Control("preset", "Preset", view.get("preset", "default"), options=presets, clears=names, width=0), "panel"
        ),
        control(Control("csv", "CSV files", view.get("csv", "standard"), options=styles, width=0), "panel"),
    ]
    for name in names:
        field, options = Settings.model_fields[name], []
        if field.annotation is bool:
            options = [("false", "No"), ("true", "Yes")]
        elif get_origin(field.annotation) is Literal:
            options = [(value, words.plain(value).capitalize()) for value in get_args(field.annotation)]
        if name in _GROUPS:
            items.append(html.H3(_GROUPS[name]))
        spec = Control(
            name,
            field.title or name,
            setting_text(getattr(settings, name)),
            "select" if options else "text",
            options,
            field.description or "",
            width=0,
        )
        items.append(control(spec, "panel"))
    return [
        *items,
        html.A(
            "Reset all settings", href=view.changed(preset="", **dict.fromkeys(names, "")).url, className="button nav"
        ),
    ]
