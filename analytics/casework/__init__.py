"""What the app may ask about cases: finding them, working on them, and their evidence and files."""

from analytics.casework.evidence import Evidence, bids_in_case, gather
from analytics.casework.manifest import Claim, make_manifest, without_names
from analytics.casework.work import (
    case_of_alert,
    declare_cost,
    declare_outage,
    find_case,
    open_cases,
    update_case,
    work_stamp,
)
from analytics.results.case_list import Case
from analytics.store.case_log import Change

__all__ = [
    "Case",
    "Change",
    "Claim",
    "Evidence",
    "bids_in_case",
    "case_of_alert",
    "declare_cost",
    "declare_outage",
    "find_case",
    "gather",
    "make_manifest",
    "open_cases",
    "update_case",
    "without_names",
    "work_stamp",
]
