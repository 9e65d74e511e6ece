"""Controls, which write to the URL, and editors, which hand their fields to a page's action."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from app.blocks import Control, Editor, Field, Link, Toolbar
from app.identity import current_user
from app.language import _, current
from app.safe_text import printable
from app.ui.locales import calendar_labels, decimal_mark
from app.view import View

_SEARCHABLE_FROM, _OPTIONS_SHOWN = 30, 200


def anchor(link: Link, view: View, style: str = "button") -> Component:
    text = printable(link.text)
    if link.target is None:
        disabled: dict[str, Any] = {"aria-disabled": "true"}
        return html.Span(text, className=f"{style} disabled", role="link", **disabled)
    if link.download:
        path, _mark, query = link.target.partition("?")
        target = view.changed(None, **View.parse("", query).params)
        return html.A(text, href=f"{path}?{target.query}", download="", className=style)
    return html.A(text, href=view.follow(link.target), className=f"{style} nav")


def _options(options: Sequence[tuple[str, str]]) -> list[dict[str, str]]:
    return [{"value": value, "label": printable(label)} for value, label in dict(options).items()]


def select(options: Sequence[tuple[str, str]], **properties: Any) -> dmc.Select:
    searchable = len(options) > _SEARCHABLE_FROM
    return dmc.Select(
        data=_options(options), allowDeselect=False, searchable=searchable, maxDropdownHeight=320, **properties
    )


def date_input(**properties: Any) -> Component:
    """A date to type or to pick. `assets/wording.js` reads what is typed, and names the months."""
    field = dmc.DateInput(
        valueFormat="D MMM YYYY", dateParser={"function": "typedDate"}, ariaLabels=calendar_labels(), **properties
    )
    return dmc.DatesProvider(field, settings={"locale": current().language})


def control(spec: Control, place: str) -> Component:
    # The id holds the first value, so that the browser can tell a change from a first showing.
    was = "; ".join(spec.value) if spec.kind == "multi" else str(spec.value)
    param = "" if spec.kind == "shortcut" else spec.param
    common: dict[str, Any] = {
        "id": {"param": param, "was": was, "clears": ",".join(spec.clears), "in": place},
        "label": spec.label,
        "w": spec.width or "100%",
        "description": spec.description or None,
    }
    if spec.kind in ("select", "shortcut"):
        return select(spec.options, value=spec.value, **common)
    if spec.kind == "multi":
        # A chosen name stays in the list even if it is not on offer.
        options = [*((value, value) for value in spec.value), *spec.options]
        return dmc.MultiSelect(
            data=_options(options),
            value=list(spec.value),
            searchable=True,
            hidePickedOptions=True,
            limit=_OPTIONS_SHOWN,
            **common,
        )
    if spec.kind == "date":
        first, last = spec.options[0]
        return date_input(value=spec.value, minDate=first, maxDate=last, debounce=True, **common)
    if spec.kind == "number":
        # The URL has a decimal point in every language; the browser puts it back.
        common["id"]["was"] = was = was.replace(".", decimal_mark())
        return dmc.TextInput(value=was, debounce=True, inputProps={"inputMode": "decimal"}, **common)
    return dmc.TextInput(value=spec.value, debounce=True, **common)


def toolbar(block: Toolbar, view: View, place: str) -> html.Div:
    items = [anchor(item, view) if isinstance(item, Link) else control(item, place) for item in block.items]
    return html.Div(items, className="toolbar wide")


def _field(spec: Field, form: str) -> Component:
    id = {"editor": form, "field": spec.name}
    common: dict[str, Any] = {"id": id, "label": spec.label, "w": spec.width or "100%"}
    match spec.kind:
        case "hidden":
            return dcc.Input(id=id, type="hidden", value=spec.value)
        case "select":
            return select(spec.options, value=spec.value, **common)
        case "date":
            clearing = {"clearable": True, "clearButtonProps": {"aria-label": _("Clear it")}}
            # What is typed stays in view even if it is no date, for `assets/editors.js` to refuse.
            return date_input(value=spec.value and str(spec.value), fixOnBlur=False, **clearing, **common)
        case "number":
            value = "" if spec.value is None else spec.value
            return dmc.NumberInput(value=value, hideControls=True, decimalSeparator=decimal_mark(), **common)
        case "long_text":
            return dmc.Textarea(value=spec.value or "", autosize=True, minRows=3, maxRows=12, **common | {"w": "100%"})
        case "text":
            return dmc.TextInput(value=spec.value or "", **common)


def editor(block: Editor, form: str) -> html.Div:
    """`form` starts with the action's name, and is unique on the page."""
    parts: list[Component] = [html.H3(block.title)] if block.title else []
    if current_user().may_edit:
        fields = [_field(spec, form) for spec in block.fields]
        hidden = [field for field, spec in zip(fields, block.fields, strict=True) if spec.kind == "hidden"]
        shown = [field for field, spec in zip(fields, block.fields, strict=True) if spec.kind != "hidden"]
        button = html.Button(block.button, id={"role": "submit", "form": form}, className="button primary")
        parts += [html.Div([*shown, button], className="toolbar"), html.Div(hidden, hidden=True)]
        if block.caption:
            parts.append(html.P(printable(block.caption), className="caption"))
        parts.append(html.Div(id={"role": "outcome", "form": form}))
    else:
        parts.append(html.P(_("You are signed in as a viewer. Only editors can change this."), className="caption"))
    marks: dict[str, Any] = {"data-editor": block.action}
    return html.Div(parts, className="card form wide" if block.wide else "card form", **marks)
