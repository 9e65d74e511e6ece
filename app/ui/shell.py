"""The frame around every page: navigation, the switches, and routing by the URL."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, ClientsideFunction, Dash, Input, Output, dcc, html, no_update
from dash.development.base_component import Component

from analytics.errors import BidscopeError, MissingDataError
from analytics.settings import Settings
from app.blocks import Notice, Toolbar
from app.context import SIMULATED, Context
from app.pages import PAGES, simulator_forms
from app.ui import sections, uploads
from app.ui.controls import settings_panel, toolbar
from app.ui.figures import FONT
from app.ui.render import notice
from app.view import View
from app.web.access import current_user
from app.web.site import Site

_THEME: Any = {
    "fontFamily": FONT,
    "primaryColor": "navy",
    "primaryShade": 7,
    "defaultRadius": 4,
    "colors": {
        "navy": [
            "#eef3f8",
            "#dbe5ef",
            "#b5c9dd",
            "#8aabca",
            "#6690b9",
            "#3f73a3",
            "#245a8a",
            "#12395b",
            "#0f2f4b",
            "#0b2338",
        ]
    },
}


def layout() -> dmc.MantineProvider:
    closing: Any = {"aria-label": "Close the settings"}
    content = [
        dcc.Location(id="url", refresh=False),
        dcc.Store(id="go"),
        dcc.Store(id="shown"),
        html.Div(id="frame"),
        html.Div(id="message", role="alert"),
        dmc.Drawer(
            html.Div(id="panel"),
            id="drawer",
            title="Settings",
            position="right",
            size=420,
            keepMounted=False,
            closeButtonProps=closing,
        ),
    ]
    return dmc.MantineProvider(content, theme=_THEME, forceColorScheme="light")


def _header(view: View) -> html.Header:
    tabs = []
    for name, page in PAGES.items():
        current: dict[str, Any] = {"aria-current": "page"} if name == view.page else {}
        tabs.append(html.A(page.title, href=view.changed(name).url, className="nav", **current))
    hidden = view.flag("pseudonyms")
    switch: dict[str, Any] = {"role": "switch", "aria-checked": str(hidden).lower()}
    tools: list[Component] = [
        html.A(
            "Pseudonyms", href=view.changed(pseudonyms="" if hidden else "true").url, className="nav switch", **switch
        ),
        html.A(
            "Present",
            href=view.changed(present="true").url,
            className="nav",
            title="Large type and no controls; Esc to leave",
        ),
        html.Button("Settings", id={"opens": "settings"}),
    ]
    if current_user().signed_in:
        tools.append(html.Form(html.Button("Sign out", title=current_user().name), action="/sign-out", method="post"))
    brand = html.A(
        [html.Img(src="/assets/icon.svg", alt=""), "Bidscope"], href=view.changed("overview").url, className="brand nav"
    )
    return html.Header([brand, html.Nav(tabs), html.Div(tools, className="tools")])


def _store_bar(site: Site, context: Context) -> list[Component]:
    stores, view = site.stores(), context.view
    if not context.store.simulated and len(stores) < 2:
        return []
    items: list[Any] = [html.Span(SIMULATED if context.store.simulated else f"Your store: {view.get('store')}")]
    for name in stores:
        if name != view.get("store"):
            target = View(view.page, {}).changed(store=name, pseudonyms=view.get("pseudonyms"))
            items.append(html.A(f"Open {name or 'the demo'}", href=target.url, className="nav"))
    if context.store.simulated and view.page != "data":
        items.append(html.A("Use your own data", href=view.changed("data").url, className="nav"))
    return [html.Aside(items, className="banner simulated" if context.store.simulated else "banner")]


def _body(site: Site, context: Context) -> list[Component]:
    view, page = context.view, PAGES[context.view.page]
    title = html.Div([html.H1(page.title), html.P(page.question)])
    try:
        controls = toolbar(Toolbar(page.controls(context)), view, "page")
        about = context.provenance()
    except MissingDataError as error:
        return [html.Div(title, className="page-head"), notice(Notice([str(error)], "missing"))]
    # A presentation hides the controls, which are what otherwise tells the range.
    when = html.P(about["Range"] if controls.children else "", className="when")
    forms = uploads.forms(context) if view.page == "data" else []
    footer = html.P(
        " · ".join(f"{name}: {value}" for name, value in about.items() if name != "Range" or controls.children),
        className="caption about",
    )
    return [
        html.Div([title, controls, when], className="page-head"),
        *forms,
        *sections.sections(site, context, list(page.sections)),
        footer,
    ]


def frame(site: Site, view: View) -> tuple[html.Div, str]:
    """The whole page, and the URL that it should have."""
    bar: list[Component] = []
    try:
        if view.page not in PAGES:
            raise BidscopeError("There is no such page.")
        view = site.context(view).canonical()
        context = site.context(view)
        bar, body = _store_bar(site, context), _body(site, context)
    except BidscopeError as error:
        kept = View(view.page if view.page in PAGES else "overview", {}).changed(pseudonyms=view.get("pseudonyms"))
        kept = kept.changed(store=view.get("store") if view.get("store") in site.stores() else "")
        body = [
            html.H1("This view cannot be shown"),
            notice(Notice([str(error)], "error")),
            html.A("Start again with the default settings", href=kept.url, className="button nav"),
        ]
    return html.Div(
        [_header(view), *bar, html.Main(body)], className="present" if view.flag("present") else ""
    ), view.url


def register(app: Dash, site: Site) -> None:
    @app.callback(
        Output("frame", "children"),
        Output("shown", "data"),
        Output("message", "children"),
        Input("url", "pathname"),
        Input("url", "search"),
    )
    def show(path: str | None, search: str | None) -> tuple[Any, ...]:
        view = View.parse(path, search)
        content, url = frame(site, view)
        return (
            content,
            {"url": url, "asked": view.url, "title": PAGES[view.page].title if view.page in PAGES else ""},
            None,
        )

    @app.callback(Output("panel", "children"), Input("shown", "data"), Input("drawer", "opened"))
    def panel(shown: dict[str, str] | None, opened: bool) -> Any:
        if not (shown and opened):
            return no_update
        view = View.parse(*shown["url"].partition("?")[::2])
        try:
            return settings_panel(view, view.settings())
        except BidscopeError as error:
            return [notice(Notice([str(error)], "error")), *settings_panel(view, Settings())]

    for name, inputs in {
        "changed": Input({"param": ALL, "was": ALL, "clears": ALL, "in": ALL}, "value"),
        "clicked": Input({"chart": ALL}, "clickData"),
        "opened": Input({"opens": ALL}, "n_clicks"),
        "sent": Input("go", "data"),
        "shown": Input("shown", "data"),
    }.items():
        app.clientside_callback(ClientsideFunction("bidscope", name), inputs, prevent_initial_call=True)
    sections.register(app, site)
    uploads.register(app, site)
    simulator_forms.register(app)
