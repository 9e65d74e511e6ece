"""What holds for the length of one request: its user, and the language of its answer."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from urllib.parse import urlsplit

from flask import Flask, g, has_request_context, request

from app.language import LANGUAGES, current
from app.view import View
from app.web.jobs import CancelledError


def hold(scope: AbstractContextManager[None]) -> None:
    """Stay in `scope` until the request ends."""
    g.setdefault("scopes", ExitStack()).enter_context(scope)


def release_after_requests(server: Flask) -> None:
    server.teardown_request(lambda error: g.pop("scopes", ExitStack()).close())


def while_connected() -> Callable[..., None]:
    """A progress listener, for any thread, that ends a download's work once the browser no longer waits for it."""
    is_gone = request.environ.get("waitress.client_disconnected", lambda: False)

    def listen(*progress: object) -> None:
        if is_gone():
            raise CancelledError

    return listen


def language_of(view: View) -> str:
    """The language in the URL, or else the browser's."""
    if view.get("language") in LANGUAGES:
        return view.get("language")
    if not has_request_context():
        return current().language
    wanted = (tag.replace("_", "-").split("-")[0].lower() for tag, quality in request.accept_languages if quality)
    return next((language for language in wanted if language in LANGUAGES), "en")


def requested_view() -> View:
    """The view that a request is about. A callback or an upload has it in the address of the page that sent it."""
    if request.endpoint == "sign_in" and "language" not in request.args:
        query = request.args.get("next", "").partition("?")[2]
    elif request.endpoint == "sign_in" or request.method == "GET":
        query = request.query_string.decode(errors="replace")
    else:
        try:
            query = urlsplit(request.referrer or "").query
        except ValueError:
            query = ""
    return View.parse("", query)
