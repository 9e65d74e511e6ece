"""The Data page's forms: upload, preview, import, and the edits that only editors may make."""

import csv
import io
import uuid
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate
from pydantic import ValidationError

from analytics import ReadOptions, import_files
from analytics.errors import BidscopeError, InputError, explain
from analytics.ingest.edits import replace_groups
from analytics.ingest.formats.plain import PLAIN
from analytics.ingest.preview import Preview, preview_file
from analytics.market.profile import BUILT_IN
from analytics.runtime.parallel import Progress
from analytics.study import as_date
from app import words
from app.blocks import Block, Link, Notice, Toolbar
from app.context import Context
from app.exports.templates import TEMPLATES
from app.ui.render import notice
from app.ui.sections import waiting
from app.view import View, link
from app.web.access import current_user, require_editor
from app.web.inbox import MAX_UPLOAD_BYTES
from app.web.site import Site

_AUTO = "auto"
_OPTIONS = {
    "decimal": ("Decimal mark", ["point", "comma"]),
    "date_order": ("Dates", ["day-first", "month-first"]),
    "minutes": ("Period, minutes", ["60", "30", "15"]),
    "encoding": ("Encoding", ["utf-8", "cp1252", "cp850", "cp1250", "mac-roman", "utf-16"]),
}
_PREVIEWED_FILES = 4


def _button(text: str, action: str, style: str = "button") -> html.Button:
    return html.Button(text, id={"data_action": action}, className=style)


def _card(title: str, *content: Any, wide: bool = False) -> html.Div:
    return html.Div([html.H2(title), *content], className="card form wide" if wide else "card form")


def _create_form() -> html.Div:
    fields = [
        dmc.TextInput(id={"data_field": "name"}, label="Name", value="my-market", w=200),
        dmc.Select(
            id={"data_field": "market"},
            label="Market",
            data=[{"value": name, "label": name.capitalize()} for name in BUILT_IN],
            value="italy",
            allowDeselect=False,
            w=140,
        ),
        _button("Create the store", "create", "button primary"),
    ]
    return _card(
        "Use your own data",
        html.P("Real data never mixes with the demo. Create a store of your own, then drop your files into it."),
        html.Div(fields, className="toolbar"),
        wide=True,
    )


def _upload_form() -> html.Div:
    target: dict[str, Any] = {"data-limit": MAX_UPLOAD_BYTES}
    drop = html.Button("Drop files here, or click to choose them", className="drop", **target)
    templates: list[Any] = ["GME or OMIE files as downloaded, or your own tables, zipped or not. Templates: "]
    for name in TEMPLATES:
        templates += [html.A(name, href=f"/download/template-{name}.csv", download=""), " "]
    progress: dict[str, Any] = {"aria-label": "Upload progress"}
    return _card(
        "Import files",
        drop,
        html.Progress(id="upload-progress", max="1", hidden=True, **progress),
        html.P(templates, className="caption"),
        dcc.Store(id={"uploaded": 0}),
        html.Div(id={"preview": 0}),
        wide=True,
    )


def _edit_forms(context: Context) -> html.Details:
    days = [{"value": day.isoformat(), "label": words.day_name(day)} for day in reversed(context.all_days)]
    remove = [
        dmc.Select(id={"data_field": "day"}, label="Day", data=days, searchable=True, limit=100, w=180),
        _button("Remove this day", "remove"),
    ]
    cards = [
        _card(
            "Remove a day",
            html.P("Its bids and published results are deleted. Import its files to get it back."),
            html.Div(remove, className="toolbar"),
        )
    ]
    if not context.settings.pseudonyms:
        text, stored = io.StringIO(), context.store.read("groups")
        csv.writer(text, delimiter=";", lineterminator="\n").writerows(
            row.values() for row in (stored.to_pylist() if stored else [])
        )
        editor = dmc.Textarea(
            id={"data_field": "groups"},
            label="One on each line, as operator;group",
            value=text.getvalue(),
            autosize=True,
            minRows=4,
            maxRows=10,
        )
        cards.append(
            _card("Corporate groups", editor, html.Div(_button("Save the groups", "groups"), className="toolbar"))
        )
    return html.Details(
        [html.Summary("Remove a day, or edit corporate groups"), html.Div(cards, className="blocks")], className="form"
    )


def forms(context: Context) -> list[Component]:
    if not current_user().may_edit:
        return [notice(Notice(["You are signed in as a viewer. Only editors import or change data."]))]
    return [_create_form()] if context.store.simulated else [_upload_form(), _edit_forms(context)]


def _options(fields: dict[str, Any]) -> ReadOptions:
    given = {name: value for name, value in fields.items() if value not in (None, "", _AUTO)}
    try:
        columns = {name.removeprefix("column:"): header for name, header in given.items() if name.startswith("column:")}
        return ReadOptions.model_validate(
            {"columns": columns, **{name: given[name] for name in _OPTIONS if name in given}}
        )
    except ValidationError as error:
        raise InputError(explain(error)) from error


def _select(name: str, label: str, values: Sequence[str], fields: dict[str, Any]) -> dmc.Select:
    data = [
        {"value": _AUTO, "label": "From the file"},
        *({"value": value, "label": value} for value in dict.fromkeys(values) if value != _AUTO),
    ]
    return dmc.Select(
        id={"read_option": name}, label=label, data=data, value=fields.get(name, _AUTO), allowDeselect=False, w=150
    )


def _mapping(previews: list[Preview], fields: dict[str, Any]) -> list[Component]:
    header = next((preview.header for preview in previews if preview.header), None)
    if header is None:
        return []
    formats = {format.name: format for format in PLAIN}
    known = next((preview.format for preview in previews if preview.format in formats), "bids")
    table = fields["table"] if fields.get("table") in formats else known
    kind = dmc.Select(
        id={"read_option": "table"}, label="Kind of table", data=list(formats), value=table, allowDeselect=False, w=150
    )
    selects = [_select(f"column:{name}", name, header, fields) for name in formats[table].columns]
    needed = any(preview.error for preview in previews) or any(
        name.startswith("column:") and value != _AUTO for name, value in fields.items()
    )
    return [
        html.Details(
            [html.Summary("Say which column is which"), html.Div([kind, *selects], className="toolbar")], open=needed
        )
    ]


def _preview(preview: Preview, hide_names: bool) -> html.Div:
    parts: list[Component] = [html.H3(f"{'The file' if hide_names else preview.name}: {preview.format or 'not read'}")]
    if preview.error:
        parts.append(notice(Notice([preview.error], "error")))
    if preview.notes:
        parts.append(notice(Notice(preview.notes, "caveat")))
    if preview.rows is not None and not hide_names:
        cells = [
            html.Tr([html.Td(str(value)) for value in row])
            for row in preview.rows.astype(object).fillna("").itertuples(index=False)
        ]
        table = html.Table([html.Thead(html.Tr(list(map(html.Th, preview.rows.columns)))), html.Tbody(cells)])
        parts.append(html.Div(table, className="preview", tabIndex=0))
    return html.Div(parts)


def _previewed(files: list[Path], context: Context, fields: dict[str, Any]) -> list[Component]:
    previews = [
        item for file in files[:_PREVIEWED_FILES] for item in preview_file(file, context.profile, _options(fields))
    ][:_PREVIEWED_FILES]
    options = [_select(name, label, values, fields) for name, (label, values) in _OPTIONS.items()]
    replace = dmc.Select(
        id={"read_option": "replace"},
        label="A fuller stored day",
        data=["is kept", "is replaced"],
        value=fields.get("replace", "is kept"),
        allowDeselect=False,
        w=150,
    )
    start = html.Button(
        f"Import {len(files)} file{'s' * (len(files) > 1)}", id={"import": 0}, className="button primary"
    )
    return [
        *(_preview(preview, context.settings.pseudonyms) for preview in previews),
        *_mapping(previews, fields),
        html.Div([*options, replace, start], className="toolbar"),
    ]


def _start_import(site: Site, view: View, batch: str, fields: dict[str, Any]) -> html.Div:
    store, options, files = site.store_path(view), _options(fields), site.uploads.files(batch)

    def work(progress: Progress) -> list[Block]:
        report = import_files(
            files, store, options=options, replace=fields.get("replace") == "is replaced", progress=progress
        )
        site.uploads.discard(batch)
        days = [
            day for file in report.files for table, day in file.outcomes if table == "bids" and isinstance(day, date)
        ]
        links = (
            [Link("Open an auction of these bids", link("auction", date=max(days), period="", area=""))] if days else []
        )
        notices = [Notice(report.errors, "error"), Notice(list(report.lines()), "report")]
        return [
            *(block for block in notices if block.lines),
            Toolbar([*links, Link("Show what is loaded now", link("data", seen=uuid.uuid4().hex[:6]))]),
        ]

    token, key = uuid.uuid4().hex, f"import:{batch}"
    return waiting(
        site.jobs.start(key, work, token, unattended=True),
        token,
        {"page": "data", "query": view.query, "section": "import", "job": key},
    )


def _act(site: Site, view: View, action: str, fields: dict[str, Any]) -> View:
    if action == "create":
        return View("data", {}).changed(store=site.create_store(fields["name"] or "", fields["market"]))
    store = site.context(view).store
    if store.simulated:
        raise InputError("The demo cannot be changed.")
    if action == "groups":
        replace_groups(store, fields["groups"] or "")
    elif not fields.get("day"):
        raise InputError("Choose the day to remove first.")
    else:
        store.remove_day(as_date(fields["day"]))
    return view.changed(seen=uuid.uuid4().hex[:6])


def register(app: Dash, site: Site) -> None:
    @app.callback(
        Output({"preview": ALL}, "children"),
        Input({"uploaded": ALL}, "data"),
        Input({"read_option": ALL}, "value"),
        Input({"import": ALL}, "n_clicks"),
        State("url", "search"),
        prevent_initial_call=True,
    )
    def preview_or_import(batches: list[Any], values: list[Any], clicks: list[int | None], search: str) -> list[Any]:
        if not batches or not batches[0]:
            raise PreventUpdate
        require_editor()
        view, is_new = View.parse("data", search), "uploaded" in (ctx.triggered_id or {})
        fields = {} if is_new else {item["id"]["read_option"]: item.get("value") for item in ctx.inputs_list[1]}
        try:
            if any(clicks) and not is_new:
                return [_start_import(site, view, batches[0], fields)]
            if not (is_new or fields):
                raise PreventUpdate
            return [_previewed(site.uploads.files(batches[0]), site.context(view), fields)]
        except BidscopeError as error:
            return [notice(Notice([str(error)], "error"))]

    @app.callback(
        Output("go", "data", allow_duplicate=True),
        Output("message", "children", allow_duplicate=True),
        Input({"data_action": ALL}, "n_clicks"),
        State({"data_field": ALL}, "value"),
        State("url", "search"),
        prevent_initial_call=True,
    )
    def edit(clicks: list[int | None], values: list[Any], search: str) -> tuple[Any, Any]:
        if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:
            raise PreventUpdate
        require_editor()
        fields = {item["id"]["data_field"]: item.get("value") for item in ctx.states_list[0]}
        try:
            return _act(site, View.parse("data", search), ctx.triggered_id["data_action"], fields).url, None
        except BidscopeError as error:
            return no_update, str(error)
