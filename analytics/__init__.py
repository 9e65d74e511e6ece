"""Bidscope's library. What is listed here is its public interface; the modules below it are not."""

from analytics.errors import BidscopeError, BidscopeWarning
from analytics.ingest.importer import import_files
from analytics.ingest.readers.context import ReadOptions
from analytics.methods.equilibrium.simulation import simulate
from analytics.results.catalogue import TABLES
from analytics.scenarios.files import load_scenario
from analytics.settings import Settings, make_settings
from analytics.study import Study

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
