"""The reader's language for the parts that the browser words by itself: Plotly, AG Grid, calendars and our scripts."""

from typing import Any

from babel.numbers import get_decimal_symbol, get_group_symbol

from app.language import _, current, locale_of

_SUNDAY_FIRST = (6, 0, 1, 2, 3, 4, 5)  # Babel counts from Monday, JavaScript from Sunday


def calendar_names(language: str) -> dict[str, list[str]]:
    locale = locale_of(language)
    days, months = locale.days["format"], locale.months["format"]
    return {
        "days": [days["wide"][day] for day in _SUNDAY_FIRST],
        "shortDays": [days["abbreviated"][day] for day in _SUNDAY_FIRST],
        "months": [months["wide"][month] for month in range(1, 13)],
        "shortMonths": [months["abbreviated"][month] for month in range(1, 13)],
    }


def decimal_mark() -> str:
    return get_decimal_symbol(current().language)


def _number_marks() -> dict[str, str]:
    return {"decimal": decimal_mark(), "thousands": get_group_symbol(current().language)}


def plotly_locale() -> dict[str, Any]:
    """Part of a figure's config. It restyles Plotly's default locale, so that no locale file is fetched."""
    formats = {
        **calendar_names(current().language),
        **_number_marks(),
        "dayMonth": "%-d %b",
        "dayMonthYear": "%-d %b %Y",
    }
    return {"locale": "en", "locales": {"en": {"dictionary": {}, "format": formats}}}


def calendar_labels() -> dict[str, str]:
    return {
        "previousMonth": _("Previous month"),
        "nextMonth": _("Next month"),
        "previousYear": _("Previous year"),
        "nextYear": _("Next year"),
        "previousDecade": _("Previous decade"),
        "nextDecade": _("Next decade"),
        "monthLevelControl": _("Choose the month"),
        "yearLevelControl": _("Choose the year"),
    }


def grid_texts() -> dict[str, str]:
    """AG Grid's texts, under its own keys."""
    marks = _number_marks()
    return {
        "decimalSeparator": marks["decimal"],
        "thousandSeparator": marks["thousands"],
        "page": _("Page"),
        "to": "–",
        "of": _("of"),
        "firstPage": _("First page"),
        "previousPage": _("Previous page"),
        "nextPage": _("Next page"),
        "lastPage": _("Last page"),
        "noRowsToShow": _("No rows to show"),
        "noMatchingRows": _("No row passes the filters"),
        "filterOoo": _("Filter…"),
        "ariaFilterInput": _("Filter Input"),
        "ariaFilterMenuOpen": _("Open the filter"),
        "contains": _("Contains"),
        "notContains": _("Does not contain"),
        "equals": _("Equals"),
        "notEqual": _("Does not equal"),
        "startsWith": _("Begins with"),
        "endsWith": _("Ends with"),
        "greaterThan": _("Greater than"),
        "greaterThanOrEqual": _("At least"),
        "lessThan": _("Less than"),
        "lessThanOrEqual": _("At most"),
        "inRange": _("Within a range"),
        "inRangeStart": _("Lowest value"),
        "inRangeEnd": _("Highest value"),
        "blank": _("Blank"),
        "notBlank": _("Not blank"),
        "andCondition": _("and also"),
        "orCondition": _("or else"),
    }


def script_wording() -> dict[str, Any]:
    """What `assets/wording.js` reads. The scripts fill in the braces."""
    texts = {
        "yes": _("yes"),
        "no": _("no"),
        "uploadFailed": _("{file}: the upload failed", file="{file}"),
        "uploadTooLarge": _(
            "{file}: larger than the limit of {limit} GB for an upload; zip it", file="{file}", limit="{limit}"
        ),
        "badDate": _("Write the date as 31/12/2024 or 2024-12-31."),
        "slide": _("{slide} of {slides}", slide="{slide}", slides="{slides}"),
    }
    return {"language": current().language, **_number_marks(), **calendar_names(current().language), "texts": texts}
