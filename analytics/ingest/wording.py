"""Lists within messages."""

from collections.abc import Iterable

from analytics.messages import message


def some_of(names: Iterable[str], most: int = 10) -> str:
    """The first few names in order, and how many more there are.

    >>> some_of(["Gamma", "Alpha", "Beta"], most=2)
    'Alpha; Beta and 1 more'
    """
    ordered = sorted(set(names))
    shown = "; ".join(ordered[:most])
    if len(ordered) <= most:
        return shown
    return message("{names} and {count:,} more", names=shown, count=len(ordered) - most)


def one_after_another(parts: Iterable[str]) -> str:
    """A few messages as one, each of which can still be translated."""
    text, *others = parts
    for other in others:
        text = message("{first}; {second}", first=text, second=other)
    return text
