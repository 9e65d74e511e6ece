"""The language and currency in which the page or file at hand is written."""

import contextlib
import string
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from babel.dates import format_date
from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po
from babel.numbers import get_decimal_symbol, get_group_symbol

from analytics.messages import Message

LANGUAGES = {"en": "English", "it": "Italiano"}
CATALOGUES = Path(__file__).parent / "locale"


@dataclass(frozen=True)
class Wording:
    language: str = "en"
    currency: str = "€"
    price_unit: str = "€/MWh"


_WORDING: ContextVar[Wording | None] = ContextVar("wording", default=None)


def current() -> Wording:
    return _WORDING.get() or Wording()


@contextlib.contextmanager
def written_in(wording: Wording) -> Iterator[None]:
    token = _WORDING.set(wording)
    try:
        yield
    finally:
        _WORDING.reset(token)


@cache
def catalogue(language: str) -> Catalog:
    """A language's translations, which are kept in one file for each part of the product."""
    merged = Catalog(language)
    for file in sorted((CATALOGUES / language).glob("*.po")):
        with file.open("rb") as content:
            for entry in read_po(content, language):
                if entry.id:
                    merged[entry.id] = entry
    return merged


def local_number(value: Any, pattern: str) -> str:
    """A number in one of Python's patterns, with the language's decimal and thousands marks."""
    language = current().language
    marks = {ord(","): get_group_symbol(language), ord("."): get_decimal_symbol(language)}
    return format(value, pattern).translate(marks)


class _LocalFormatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Message):
            return translate(value)
        if isinstance(value, date) and not format_spec:
            return format_date(value, "d MMM y", current().language)
        if isinstance(value, str | date):
            return format(value, format_spec)
        return local_number(value, format_spec)


def _filled(template: str, values: dict[str, Any]) -> str:
    units = {"currency": current().currency, "price_unit": current().price_unit}
    return _LocalFormatter().format(template, **units | values)


def _(template: str, /, **values: Any) -> str:
    """The template in the reader's language, filled in. It may use {currency} and {price_unit} freely."""
    entry = catalogue(current().language).get(template)
    return _filled(str(entry.string) if entry and entry.string and not entry.pluralizable else template, values)


def ngettext(singular: str, plural: str, count: float, /, **values: Any) -> str:
    """As `_`, for a template whose {count} decides its form."""
    entry = catalogue(current().language).get(singular)
    forms = entry.string if entry and isinstance(entry.string, tuple) and all(entry.string) else (singular, plural)
    return _filled(forms[0] if count == 1 else forms[-1], {"count": count, **values})


def translate(text: str) -> str:
    """A library message in the reader's language. Any other text, such as a user's, is left as it is."""
    return _(text.template, **text.values) if isinstance(text, Message) else text
