"""What a failed request is told: a page for a person, and a line of text for a program."""

import logging

from flask import Flask, Response, render_template, request
from werkzeug.exceptions import HTTPException, default_exceptions

from analytics.basics import BidscopeError, StoreError, translatable
from app.identity import is_identified
from app.language import _, error_text
from app.web.jobs import CancelledError

log = logging.getLogger(__name__)
_CLIENT_HAS_GONE = 499
_EXPLANATIONS = {
    404: translatable("There is no such page or file."),
    413: translatable("This is more than the server accepts at once."),
    500: translatable("This failed through a fault in Bidscope. The server's log has the details."),
}


def _refusal(text: str, status: int) -> Response:
    if "text/html" not in request.headers.get("Accept", ""):
        return Response(text, status, mimetype="text/plain")
    page = render_template("error.html", title=_("This cannot be shown"), problem=text, back=_("Back to Bidscope"))
    return Response(page, status)


def register(server: Flask) -> None:
    @server.errorhandler(BidscopeError)
    def refuse(error: BidscopeError) -> Response:
        if isinstance(error, StoreError) and not is_identified():  # its text names the server's files
            log.error("%s", error)
            return _refusal(
                _("The store or its users cannot be read or written. The server's log has the details."), 503
            )
        return _refusal(error_text(error), 400)

    @server.errorhandler(HTTPException)
    def explain(error: HTTPException) -> Response:
        status = error.code or 500
        is_our_own = status in default_exceptions and error.description != default_exceptions[status].description
        if status in _EXPLANATIONS:
            return _refusal(_(_EXPLANATIONS[status]), status)
        return _refusal(str(error.description) if is_our_own else _("The server does not accept this request."), status)

    @server.errorhandler(CancelledError)
    def give_up(error: CancelledError) -> Response:
        return Response(status=_CLIENT_HAS_GONE)
