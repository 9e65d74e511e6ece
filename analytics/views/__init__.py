"""What the app may ask about a store's results: figures over a range, and the bids behind one period."""

from analytics.market.auction import NATIONAL, OK, Area, Auction, Cleared
from analytics.methods.benchmark.burden import Burden, burden
from analytics.methods.market_day import MarketDay
from analytics.methods.markups.robustness import epanechnikov_density
from analytics.methods.markups.slope import half_width
from analytics.results.catalogue import ADVICE, SPECS, TABLES
from analytics.results.groups import groups_of
from analytics.results.notes import changes_the_conclusion
from analytics.runtime.checks import missing_days_note
from analytics.views.auction_evidence import area_bids, curve, fitted_steps, residual_curves
from analytics.views.buyers_prices import PRICE_PARTS, price_parts_by, prices_paid, with_cost_prices
from analytics.views.comparison import COMPARISON_TABLES, METHODS, compare_methods, sensitivity
from analytics.views.congestion import widest_gaps, zone_price_statistics
from analytics.views.cost_evidence import at_cost, offers_against_cost
from analytics.views.exploring import (
    filtered_summary,
    largest_screened,
    price_and_spare_capacity,
    price_durations,
    withheld_by_demand,
)
from analytics.views.firm_evidence import filed_curve, largest_firm, units_of
from analytics.views.freshness import inputs_on
from analytics.views.headlines import (
    HEADLINE_TABLES,
    GapTotals,
    Headline,
    of_zones,
    range_gap_totals,
    range_headline,
)
from analytics.views.input_check import FAULTS, InputCheck, InputProblem, check_inputs
from analytics.views.outages import outage_messages, outages_of
from analytics.views.rankings import (
    costliest_periods,
    index_samples,
    main_firms,
    ranked_firms,
    with_indices,
)
from analytics.views.sources import FigureSource, benchmark_source, power_source
from analytics.views.start_ups import declared_starts_of
from analytics.views.study_views import StudyViews, columns_of, describe, public_spec
from analytics.views.unexplained import Breakdown, paid_by, withheld_by
from analytics.views.units import UnitHistory, bids_of, declared_costs_of, plant_of, unit_history

__all__ = [
    "ADVICE",
    "COMPARISON_TABLES",
    "FAULTS",
    "HEADLINE_TABLES",
    "METHODS",
    "NATIONAL",
    "OK",
    "PRICE_PARTS",
    "SPECS",
    "TABLES",
    "Area",
    "Auction",
    "Breakdown",
    "Burden",
    "Cleared",
    "FigureSource",
    "GapTotals",
    "Headline",
    "InputCheck",
    "InputProblem",
    "MarketDay",
    "StudyViews",
    "UnitHistory",
    "area_bids",
    "at_cost",
    "benchmark_source",
    "bids_of",
    "burden",
    "changes_the_conclusion",
    "check_inputs",
    "columns_of",
    "compare_methods",
    "costliest_periods",
    "curve",
    "declared_costs_of",
    "declared_starts_of",
    "describe",
    "epanechnikov_density",
    "filed_curve",
    "filtered_summary",
    "fitted_steps",
    "groups_of",
    "half_width",
    "index_samples",
    "inputs_on",
    "largest_firm",
    "largest_screened",
    "main_firms",
    "missing_days_note",
    "of_zones",
    "offers_against_cost",
    "outage_messages",
    "outages_of",
    "paid_by",
    "plant_of",
    "power_source",
    "price_and_spare_capacity",
    "price_durations",
    "price_parts_by",
    "prices_paid",
    "public_spec",
    "range_gap_totals",
    "range_headline",
    "ranked_firms",
    "residual_curves",
    "sensitivity",
    "unit_history",
    "units_of",
    "widest_gaps",
    "with_cost_prices",
    "with_indices",
    "withheld_by",
    "withheld_by_demand",
    "zone_price_statistics",
]
