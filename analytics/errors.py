"""Failures that the user can act on. Their text is shown as it is, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches

from pydantic import ValidationError

from analytics.messages import message


class BidscopeError(Exception):
    """Base of every error that names its own cause."""


class InputError(BidscopeError):
    """A file, setting or scenario that cannot be understood."""


class StoreError(BidscopeError):
    """A store that cannot be opened, read or written."""


class MissingDataError(BidscopeError):
    """A method lacks its input. The message says what to import."""


class BidscopeWarning(UserWarning):
    """A caveat on a result, such as a day that had to be left out."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A "did you mean" clause, or nothing when no known word is close."""
    close = get_close_matches(word, list(known), n=1)
    return message(" (did you mean '{word}'?)", word=close[0]) if close else ""


def explain(error: ValidationError, known_keys: Iterable[str] = ()) -> str:
    """Pydantic's findings as one line that names each key."""
    keys = list(known_keys)
    problems = []
    for problem in error.errors():
        place = ".".join(str(part + 1) if isinstance(part, int) else part for part in problem["loc"])
        cause = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "extra_forbidden":
            problems.append(f"unknown key '{place}'{suggestion(str(problem['loc'][-1]), keys)}")
        elif problem["type"] == "missing":
            problems.append(f"'{place}' is missing")
        elif isinstance(problem["input"], str | int | float):
            problems.append(f"{place} = {problem['input']!r}: {cause}")
        else:
            problems.append(f"{place}: {cause}" if place else cause)
    return "; ".join(problems)
