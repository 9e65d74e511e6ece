"""Cards stand two to a row."""

from dataclasses import replace

from app.blocks import Chart, DataTable


def in_pairs(*cards: Chart | DataTable | None) -> list[Chart | DataTable]:
    """The cards that there are. One that is left without a neighbour takes the whole row."""
    shown = [card for card in cards if card is not None]
    if len(shown) % 2:
        shown[-1] = replace(shown[-1], wide=True)
    return shown
