"""Net imports, which market coupling keeps out of the bids."""

import numpy as np

from analytics.market.compiled import Floats

SUSPECT_IMPORT_SHARE = 0.2


def import_warning(net_import: Floats, bought: Floats) -> str | None:
    """A partial file shows as an implausible gap between awarded purchases and sales."""
    share = np.divide(np.abs(net_import), bought, out=np.zeros(len(bought)), where=bought > 0)
    if share.max(initial=0) <= SUSPECT_IMPORT_SHARE:
        return None
    return (
        f"the net import inferred from awarded quantities reaches {share.max():.0%} of demand (above"
        f" {SUSPECT_IMPORT_SHARE:.0%}). The file may be partial; import the day's flows or quantities to check."
    )


def net_flows(listed: Floats) -> Floats:
    """Net flow [period, from, to], whether a link is listed once, twice with a zero, or twice mirrored."""
    back = listed.transpose(0, 2, 1)
    return np.where(listed == -back, listed, np.nan_to_num(listed) - np.nan_to_num(back))


def choose_net_import(
    bidding: np.ndarray, listed_flows: Floats | None, quantities: Floats | None, awarded: Floats
) -> tuple[Floats, tuple[str, ...]]:
    """Net import into each zone, from the best source that covers each period. NaN marks no source."""
    candidates = []
    if listed_flows is not None:
        named = np.isfinite(listed_flows) | np.isfinite(listed_flows).transpose(0, 2, 1)
        complete = (named == named.any(axis=0)).all(axis=(1, 2))
        # Flows between bidding zones alone say nothing of the borders, which the awards would show.
        reaches_border = (named.any(axis=1) & ~bidding).any(axis=1)
        open_balance = np.abs(np.nansum(awarded, axis=1)) > 0.01
        usable = complete & (reaches_border | ~open_balance)
        candidates.append(("flows", net_flows(listed_flows).sum(axis=1), usable))
    if quantities is not None:
        usable = np.isfinite(quantities).any(axis=1) & (np.isfinite(quantities) | ~bidding).all(axis=1)
        candidates.append(("quantities", quantities, usable))
    candidates.append(("awarded", awarded, np.isfinite(awarded).all(axis=1)))
    net_import, sources = np.zeros(bidding.shape), np.full(len(bidding), "none", object)
    for source, values, usable in reversed(candidates):
        net_import[usable], sources[usable] = np.nan_to_num(values[usable]), source
    return net_import, tuple(sources)
