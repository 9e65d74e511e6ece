"""What keeps a page quick while its range is first computed."""

from collections.abc import Callable, Iterable

from app.blocks import Block
from app.context import Context

Section = Callable[[Context], Iterable[Block]]


def after_one_pass(*tables: str) -> Callable[[Section], Section]:
    """For the sections of one page. Each asks for all its tables first, so that a day's bids are read once."""

    def prepared(section: Section) -> Section:
        def blocks(context: Context) -> Iterable[Block]:
            context.prepare(*tables)
            context.notes.clear()  # the section hears again the notes of the tables that it shows
            return section(context)

        return blocks

    return prepared
