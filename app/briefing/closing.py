"""The last two slides: what the terms mean, and what the estimates cannot show."""

from collections.abc import Iterator

import pandas as pd

from analytics.views import Headline
from app import words
from app.blocks import DataTable
from app.briefing.slides import Slide
from app.context import SIMULATED, Context
from app.language import _, translated

_ALL_THE_TIME = 0.995
_HOURS_OF_A_MONTH = 28 * 24


def _cost_terms(context: Context) -> Iterator[tuple[str, str]]:
    yield (
        _("Price at cost"),
        _("The price had every plant with a known cost offered its usual capacity at no more than that cost."),
    )
    yield _("Gap to cost"), _("What buyers paid above the price at cost: the upper end of the estimate.")
    yield _("Outages"), _("Capacity that was declared unavailable, and so could not have been offered.")
    yield _("Start-ups"), _("What a plant that is not running may add to its offer, to recover the cost of starting.")
    yield (
        _("Tolerance"),
        _(
            "Room for error in the costs: offers within {share:.0%} or {amount} of them, and a plant's last tenth,"
            " are left alone.",
            share=context.settings.tolerance_share,
            amount=words.price(context.settings.tolerance_euros),
        ),
    )
    yield _("Unexplained"), _("The gap that is left after those three: the lower end of the estimate.")


def _terms(context: Context, now: Headline | None) -> Iterator[tuple[str, str]]:
    if now:
        yield (
            _("Price paid"),
            _("The day-ahead price, averaged over time. Other amounts per MWh are totals over the energy bought."),
        )
        if now.has_costs:
            yield from _cost_terms(context)
        if pd.notna(now.potential_loss):
            yield (
                _("Potential loss"),
                _("The research papers' measure: what buyers would lose if every large seller used all its power."),
            )
        if not now.has_costs:
            yield (
                _("Market power"),
                _("A seller's ability to raise the price, at a profit, by offering less or dearer."),
            )
            yield "HHI", _("Concentration: the sum of the sellers' squared shares in per cent. A monopoly has 10,000.")
        yield (
            _("Case"),
            _("One firm's run of offers that were above cost, missing or unusual, and that moved the price."),
        )
    if not (now and now.has_costs) and len(context.cast.home_zones) > 1:
        yield _("Market splitting"), _("When the lines between zones are full, the zones get different prices.")


def _method(context: Context, now: Headline) -> Iterator[str]:
    if now.has_costs:
        yield _(
            "Each auction is cleared again from its bids, with offers above cost lowered to it. Costs are estimated"
            " from fuel and carbon prices and plants' efficiencies, unless they were declared."
        )
        yield _(
            "Offers with a known cost are {share:.0%} of the capacity offered at a price. The rest, such as hydro and"
            " storage, is never counted as above cost.",
            share=now.screened_share,
        )
        if context.profile.household_mwh and now.screened_hours < _HOURS_OF_A_MONTH:
            yield _("The household's figure stretches less than a month to a year, so it is only an illustration.")
        if now.outages_loaded == 0:
            yield _("Declared outages were not at hand, so all missing capacity counts as explained.")
        elif now.outages_loaded < _ALL_THE_TIME:
            yield _(
                "Outages are not known for {share:.0%} of the time. Then all missing capacity counts as explained.",
                share=1 - now.outages_loaded,
            )
    else:
        yield _("The gap to cost and its unexplained part could not be estimated: the plants' costs are not known.")
        yield _(
            "Without costs, an offer can only be set against the same unit's earlier ones. That shows changes in"
            " conduct, but never a constant mark-up."
        )
    if pd.notna(now.potential_loss):
        yield _(
            "The potential loss lowers each large seller's offers by the mark-up that it could add. It is much the same"
            " whether or not sellers do."
        )
    else:
        yield _("The potential loss could not be estimated: these bids do not show enough of who offered what.")
    if pd.notna(now.reproduced):
        yield _(
            "Clearing the bids gives the published prices, to the cent, in {share:.0%} of periods.",
            share=now.reproduced,
        )
    else:
        yield _("No published prices were at hand against which to check the recomputed ones.")
    yield _(
        "Later markets, and contracts that neither the bids nor the firms disclose, are not seen. Nothing here shows"
        " that any firm broke a rule."
    )


def closing_slides(
    context: Context, now: Headline | None, about: dict[str, str], remarks: list[str]
) -> Iterator[Slide]:
    """`remarks` are findings too short for a slide of their own."""
    terms = list(_terms(context, now))
    sentences = [_(SIMULATED)] if context.store.simulated else []
    sentences += filter(None, remarks)
    if now:
        yield Slide(
            _("What the terms mean"),
            exhibits=[DataTable("terms", _("Terms"), pd.DataFrame(terms, columns=[_("Term"), _("Meaning")]))],
        )
        sentences += _method(context, now)
    else:
        sentences.append(_("Market power could not be estimated: no auction in this range has both sides' bids."))
        sentences += (f"{term}. {meaning}" for term, meaning in terms)
    sentences += context.missing_days()
    small_print = [
        f"{translated(name)}: {about[name]}" for name in ("Time zone", "Settings", "Translation") if name in about
    ]
    yield Slide(_("Method and limits"), sentences, small_print=" · ".join(small_print))
