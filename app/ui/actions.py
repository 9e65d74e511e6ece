"""What happens when an editor's button is pressed."""

import uuid
from typing import Any

from dash import ALL, MATCH, Dash, Input, Output, State, ctx, set_props
from dash.exceptions import PreventUpdate

from analytics.basics import BidscopeError, InputError
from app.identity import current_user
from app.language import _, written_in
from app.pages import PAGES
from app.ui.render import error_notice
from app.view import View
from app.web.access import require_editor
from app.web.site import Site


def drawn_again(view: View) -> View:
    """The same view under a new URL, so that the browser asks for it again."""
    return view.changed(seen=uuid.uuid4().hex[:6])


def _act(site: Site, view: View, name: str, values: dict[str, Any]) -> str:
    """Returns the URL to show next."""
    if view.page not in PAGES or name not in PAGES[view.page].actions:
        raise InputError(_("There is no such page."))
    link = PAGES[view.page].actions[name](site.context(view), values, current_user().name)
    return drawn_again(view).follow(link or f"/{view.page}")


def register(app: Dash, site: Site) -> None:
    @app.callback(
        Output({"role": "outcome", "form": MATCH}, "children"),
        Input({"role": "submit", "form": MATCH}, "n_clicks"),
        State({"editor": ALL, "field": ALL}, "value"),
        State("url", "pathname"),
        State("url", "search"),
        prevent_initial_call=True,
    )
    def submit(clicks: int | None, _values: list[Any], path: str, search: str) -> Any:
        if not clicks:
            raise PreventUpdate
        require_editor()
        form, view = ctx.triggered_id["form"], View.parse(path, search)
        fields = [field for field in ctx.states_list[0] if field["id"]["editor"] == form]
        values = {field["id"]["field"]: field.get("value") for field in fields}
        with written_in(site.wording(view)):
            try:
                set_props("go", {"data": _act(site, view, form.partition("/")[0], values)})
            except BidscopeError as error:
                return error_notice(error)
            set_props("saved", {"children": _("Saved.")})
        return None
