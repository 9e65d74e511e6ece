"""Every result table, and what each status asks the user to do."""

from analytics.errors import InputError, suggestion
from analytics.results.spec import TableSpec
from analytics.results.tables.alerts import ALERT_TABLES
from analytics.results.tables.benchmark import BENCHMARK_TABLES
from analytics.results.tables.cases import CASE_TABLES
from analytics.results.tables.counterfactual import COUNTERFACTUAL_TABLES
from analytics.results.tables.history import HISTORY_TABLES
from analytics.results.tables.power import POWER_TABLES
from analytics.results.tables.prices import PRICE_TABLES
from analytics.results.tables.screens import SCREEN_TABLES
from analytics.results.tables.whatif import WHAT_IF_TABLES

_GROUPS = (
    PRICE_TABLES,
    POWER_TABLES,
    COUNTERFACTUAL_TABLES,
    BENCHMARK_TABLES,
    SCREEN_TABLES,
    ALERT_TABLES,
    CASE_TABLES,
    HISTORY_TABLES,
    WHAT_IF_TABLES,
)
SPECS = {spec.name: spec for group in _GROUPS for spec in group}
TABLES = {name: spec.description for name, spec in SPECS.items() if not name.startswith("_")}
DEFAULT_TABLES = ("periods", "prices", "lerner", "counterfactual", "concentration")

ADVICE = {
    "no_bids": "Some periods have no bids: import the offers of those days.",
    "no_demand": "There is no demand in the bids, so nothing can be cleared: import the buyers' bids too.",
    "no_supply": "There is no supply in the bids, so nothing can be cleared: import the sellers' offers too.",
    "no_operators": "The bids name no operators: import bids with an operator column, or a plant registry with owners.",
    "no_limits": "This needs the grid: import the transfer limits, and the flows or quantities that place the imports.",
    "no_net_import": (
        "The price areas' net imports are unknown: import flows, quantities, or bids with awarded quantities."
    ),
    "no_zonal_prices": "Zonal prices are unknown: import the published prices, or the transfer limits and flows.",
    "no_registry": "Synthetic supply needs a plant registry: import a plants table or the JRC files.",
    "no_matches": (
        "No plant of the leading firm has a match: import a plant registry that lists its units and its rivals'."
    ),
    "leader_not_found": "The leading firm named in the settings makes no bids on some days: check its name.",
    "border_is_fixed": (
        "That line leads to a border whose exchange is held at its published flow, so its limit has no effect."
    ),
}
NO_REFERENCE = (
    "Conduct cannot be screened without reference prices: import a plants table with costs,"
    " or at least 5 earlier days of bids."
)


def public_spec(name: str) -> TableSpec:
    if name not in TABLES:
        raise InputError(f"unknown table '{name}'{suggestion(name, TABLES)}: use {', '.join(TABLES)}")
    return SPECS[name]
