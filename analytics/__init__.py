"""Bidscope's library. What is listed here is its public interface; the modules below it are not."""

from typing import TYPE_CHECKING

from analytics.errors import BidscopeError, BidscopeWarning
from analytics.lazy import on_first_use
from analytics.settings import Settings, make_settings

if TYPE_CHECKING:
    from analytics.ingest.importer import import_files
    from analytics.ingest.readers.context import ReadOptions
    from analytics.methods.equilibrium.simulation import simulate
    from analytics.results.catalogue import TABLES
    from analytics.scenarios.files import load_scenario
    from analytics.study import Study
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "analytics.ingest.importer": ["import_files"],
            "analytics.ingest.readers.context": ["ReadOptions"],
            "analytics.methods.equilibrium.simulation": ["simulate"],
            "analytics.results.catalogue": ["TABLES"],
            "analytics.scenarios.files": ["load_scenario"],
            "analytics.study": ["Study"],
        },
    )

__all__ = [
    "TABLES",
    "BidscopeError",
    "BidscopeWarning",
    "ReadOptions",
    "Settings",
    "Study",
    "import_files",
    "load_scenario",
    "make_settings",
    "simulate",
]


def __dir__() -> list[str]:
    return __all__
