"""The library's statuses and other codes, spelt with spaces, so that the catalogue has them for `words.plain`."""

from app.language import translatable

CODED_COLUMNS = frozenset(
    {"status", "side", "grade", "verdict", "cost_source", "technology", "fuel", "peak", "market", "basis"}
)
CODES = (
    translatable("ok"),
    translatable("sell"),
    translatable("buy"),
)
