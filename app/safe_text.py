"""Names come from users' files. Whatever they hold, they must not disturb the text around them."""

import re

# Controls, which XML forbids, and the marks that embed, override or isolate a direction of writing.
_DISTURBING = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_LEFT_TO_RIGHT_MARK = "\u200e"
_RIGHT_TO_LEFT_LETTER = re.compile(f"[{_RIGHT_TO_LEFT}]")
_END_OF_RIGHT_TO_LEFT = re.compile(rf"(?<=[{_RIGHT_TO_LEFT}])(?=[^{_RIGHT_TO_LEFT}{_LEFT_TO_RIGHT_MARK}]*\d)")
LONGEST_LABEL = 30


def printable(text: str) -> str:
    """Without the characters that reverse figures or make SVG and Office files invalid."""
    return _DISTURBING.sub("", text)


def in_reading_order(text: str) -> str:
    """Printable, and such that a name in Arabic or Hebrew cannot pull the figures after it to its left."""
    if not _RIGHT_TO_LEFT_LETTER.search(text):  # nearly all text, and far quicker to tell
        return printable(text)
    return _END_OF_RIGHT_TO_LEFT.sub(_LEFT_TO_RIGHT_MARK, printable(text))


def shortened(text: str, longest: int = LONGEST_LABEL) -> str:
    """Cut in the middle, since the names of one family often differ only at the end."""
    if len(text) <= longest:
        return text
    tail = longest // 4
    return f"{text[: longest - tail - 1].rstrip()}…{text[-tail:].lstrip()}"
