"""What a page would be given, for the commands that write files."""

from pathlib import Path

from analytics import Settings, Study
from analytics.basics import Progress
from app.context import Context
from app.view import View


def opened_context(
    store: Path,
    page: str,
    start: str | None,
    end: str | None,
    *,
    settings: Settings,
    language: str = "en",
    progress: Progress | None = None,
    **params: str,
) -> Context:
    """On the command line a range that is left open covers the whole store."""
    days = Study(store).days(start, end)
    if days:
        start, end = start or days[0].isoformat(), end or days[-1].isoformat()
    view = View(page, {}).changed(language=language, **{"from": start, "to": end}, **params)
    return Context(store, view, progress, settings)
