"""Counterfactuals: what would a competitive market have paid, by each method, and how robust is that?"""

from collections.abc import Iterator

from analytics.views import ADVICE, COMPARISON_TABLES, OK
from app import palette, words
from app.blocks import Block, Chart, Control, Heading, Link, Toolbar
from app.charts.auction_view import AuctionView
from app.charts.curves import Shade, State, curves_chart
from app.charts.last_day import last_day_meanwhile
from app.charts.methods_compared import method_blocks, sensitivity_blocks
from app.charts.parts import in_pairs, missing
from app.context import Context
from app.language import _, translatable, translate
from app.pages.common import Page, Tab, after_one_pass, period_controls, range_controls, scope_control
from app.pages.counterfactuals.index_spread import index_blocks
from app.pages.counterfactuals.robustness import fit_blocks
from app.pages.counterfactuals.synthetic_supply import synthetic_blocks
from app.pages.counterfactuals.welfare import welfare_blocks

_after_the_methods = after_one_pass(*COMPARISON_TABLES)


def _equilibria(view: AuctionView) -> Chart:
    states, area = view.day.counterfactual(view.auction), view.area
    return curves_chart(
        view.context,
        view.auction,
        area,
        [
            State("B", states.b, _("Supply without mark-ups"), "sell", palette.CORRECTED),
            State("C", states.c, _("Demand without mark-downs"), "buy", palette.CATEGORIES[4]),
        ],
        id="equilibria",
        title=_("Equilibria A, B and C"),
        method="competitive-counterfactual",
        point="A",
        shades=[Shade(_("Potential loss"), area.price_in(states.b), area.price, palette.CORRECTED)],
    )


def _synthetic_supply(view: AuctionView) -> Chart | None:
    day, area = view.day, view.area
    if day.synthetic_obstacle:
        return None
    synthetic = day.synthetic_outcome(view.auction).cleared
    return curves_chart(
        view.context,
        view.auction,
        area,
        [State("S", synthetic, _("Synthetic supply"), "sell", palette.CATEGORIES[1])],
        id="synthetic-supply",
        title=_("Had {firm} bid as its matches did (S)", firm=day.book.firms[day.leader]),
        method="synthetic-supply",
        point="A",
        shades=[Shade(_("Difference in spending"), area.price_in(synthetic), area.price, palette.CATEGORIES[1])],
    )


def _one_period(context: Context) -> Iterator[Block]:
    view = AuctionView(context)
    yield Toolbar(period_controls(context, view.day, view.auction, context.bid_days))
    yield Heading(f"{view.name}: {context.area_name(view.area.name)}")
    status = view.day.status(view.area)
    if status == OK:
        yield from in_pairs(_equilibria(view), _synthetic_supply(view))
    elif status in ADVICE:
        yield missing(translate(ADVICE[status]))
    else:
        yield missing(_("This period has no counterfactual: {reason}.", reason=words.plain(status)))


def _controls(context: Context) -> list[Control | Link]:
    return [*range_controls(context, peak=False, compare=True), scope_control(context)]


PAGE = Page(
    translatable("Counterfactuals"),
    translatable("What does each paper's method give?"),
    {
        "methods": _after_the_methods(method_blocks),
        "sensitivity": _after_the_methods(sensitivity_blocks),
        "welfare": welfare_blocks,
        "indices": index_blocks,
        "synthetic": after_one_pass("synthetic", "synthetic_plants", "matches")(synthetic_blocks),
        "auction": _one_period,
        "fits": fit_blocks,
        "meanwhile": last_day_meanwhile,
    },
    _controls,
    meanwhile="meanwhile",
    tabs=[
        Tab("methods", translatable("The methods compared"), ["methods", "sensitivity"]),
        Tab("welfare", translatable("Prices and welfare"), ["welfare"]),
        Tab("indices", translatable("Lerner indices"), ["indices"]),
        Tab("synthetic", translatable("Synthetic supply"), ["synthetic"]),
        Tab("auction", translatable("One auction"), ["auction", "fits"]),
    ],
)
