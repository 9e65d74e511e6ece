"""What the briefing still draws from whole tables."""

from collections.abc import Sequence

import pandas as pd

from analytics.lazy import cached
from analytics.market.segmentation import zones_of
from analytics.runtime.months import Side
from app import palette, words
from app.blocks import Axis, Block, Chart, DataTable, Figure, Figures, Heat, Series
from app.context import Context, days_between
from app.pages.common import (
    MAIN_FIRMS,
    PERIOD_KEYS,
    Columns,
    Timeline,
    grid,
    headed,
    links_to,
    matrix,
)
from app.view import auction_link
from app.words import PERCENT, PRICE, TWO, WHOLE

LOSS_COLUMNS: Columns = {
    "price": (f"Actual price ({PRICE})", TWO),
    "competitive_price": (f"Competitive price ({PRICE})", TWO),
    "consumer_loss": ("Consumer loss (€)", WHOLE),
    "relative_loss": ("Share of spending", PERCENT),
}


def in_zone(rows: pd.DataFrame, zone: str) -> pd.DataFrame:
    """The rows of a zone, or of the areas that hold it."""
    if not zone:
        return rows
    if "zone" in rows:
        return rows[rows["zone"] == zone]
    return rows[rows["area"].isin([area for area in rows["area"].unique() if zone in zones_of(area)])]


class Overview:
    """The range's tables under the view's filters, and the charts made of them."""

    def __init__(self, context: Context) -> None:
        self.context, zone = context, context.zone
        # A zone has a price of its own only when the market is cleared by zone.
        bench = context.bench.under(scope="zonal") if zone and context.settings.scope == "national" else context.bench
        self.table = "zone_counterfactual" if zone else "counterfactual"
        self.link_params = {"scope": bench.settings.scope, "area": zone} if zone else {}
        tables = context.rows(
            self.table,
            "concentration",
            "lerner",
            "periods",
            bench=bench,
            side=Side("sell", ["firm", "lerner", "quantity", *["area"] * bool(zone)]),
        )
        self.outcomes, self.concentration, lerner = (
            in_zone(tables[name], zone) for name in (self.table, "concentration", "lerner")
        )
        self.main_shares = bench.largest(lerner, MAIN_FIRMS, also=context.cast.firms[:3])
        self.lerner = lerner[lerner["firm"].isin(self.main_shares.index)]
        self.periods = tables["periods"][tables["periods"]["bids"] > 0]
        self.priced = self.outcomes["price"].notna().any()
        self.valued = self.outcomes["consumer_loss"].notna().any()

    def _total(self, table: str, rows: pd.DataFrame) -> pd.Series:
        return self.context.bench.grouped(table, rows).reindex([0]).iloc[0]

    @cached
    def total(self) -> pd.Series:
        # The two prices are compared over the same periods.
        valued = self._total(self.table, self.outcomes.dropna(subset="consumer_loss") if self.valued else self.outcomes)
        return pd.Series({**valued, "computable": self._total(self.table, self.outcomes)["computable"]})

    @cached
    def hhi(self) -> pd.Series:
        return self._total("concentration", self.concentration)

    @cached
    def reproduced(self) -> float:
        return self._total("periods", self.periods)["reproduced"]

    @cached
    def timeline(self) -> Timeline:
        return Timeline(self.context, self.table, self.outcomes, "consumer_loss", **self.link_params)

    @cached
    def by_period(self) -> pd.DataFrame:
        return self.context.bench.grouped(self.table, self.outcomes, PERIOD_KEYS)

    @cached
    def firms(self) -> pd.DataFrame:
        summary = self.context.bench.grouped("lerner", self.lerner, ["firm"]).dropna(subset="lerner")
        return summary.assign(share=summary["firm"].map(self.main_shares)).sort_values("lerner", ascending=False)

    def figures(self) -> Figures:
        total, hhi = self.total, self.hhi
        sold = pd.notna(hhi["hhi"])
        return Figures(
            [
                Figure("Actual price", words.number(total["price"], TWO, PRICE), "mean, recomputed from the bids"),
                Figure(
                    "Competitive price",
                    words.number(total["competitive_price"], TWO, PRICE),
                    f"computed for {words.number(total['computable'], '.0%')} of the time" if self.valued else "",
                ),
                Figure(
                    "Consumer loss",
                    words.euros(total["consumer_loss"]),
                    f"{words.number(total['relative_loss'], PERCENT)} of spending" if self.valued else "",
                ),
                Figure(
                    "HHI",
                    words.number(hhi["hhi" if sold else "hhi_offered"], WHOLE),
                    f"of {'sales' if sold else 'offers'}; {words.number(hhi['unattributed_share'], '.0%')} unattributed"
                    if pd.notna(hhi["hhi_offered"])
                    else "",
                ),
                Figure(
                    "Prices reproduced",
                    words.number(self.reproduced, PERCENT),
                    "of periods, to the cent" if pd.notna(self.reproduced) else "nothing to compare",
                ),
            ]
        )

    def price_chart(self) -> Chart:
        timeline = self.timeline
        series = [timeline.series("Actual", "price", palette.ACTUAL, PRICE)]
        series += [timeline.series("Competitive", "competitive_price", palette.COMPETITIVE, PRICE)] * bool(self.valued)
        title = f"{'Actual and competitive' if self.valued else 'Actual'} price, by {timeline.step}"
        return Chart(
            "prices",
            title,
            timeline.axis,
            Axis(PRICE),
            timeline.data(LOSS_COLUMNS),
            series,
            method="competitive-counterfactual",
        )

    def loss_chart(self) -> Chart:
        timeline = self.timeline
        series = [timeline.series("Consumer loss", "consumer_loss", palette.LOSS, "€", WHOLE, kind="bar")]
        return Chart(
            "consumer-loss",
            f"Consumer loss, by {timeline.step}",
            timeline.axis,
            Axis("€", format="~s"),
            timeline.data(LOSS_COLUMNS),
            series,
            method="competitive-counterfactual",
        )

    def heatmap(self) -> Chart:
        periods = self.by_period.assign(
            hour=lambda rows: (rows["period"] - 1) * rows["minutes"] // 60 + 1,
            gap=lambda rows: rows["price"] - rows["competitive_price"],
        )
        cells = (
            periods.sort_values("consumer_loss", ascending=False)
            .drop_duplicates(["date", "hour"])
            .sort_values(["date", "hour"])
        )
        cells = cells.assign(
            gap=periods.groupby(["date", "hour"])["gap"].mean().to_numpy().round(2),
            link=links_to(cells, **self.link_params),
        )
        days, hours = days_between(*self.context.range), list(range(1, max(24, cells["hour"].max()) + 1))
        axes: dict[str, tuple[Sequence[object], Axis]] = {
            "date": (days, Axis("", "category" if len(days) <= 14 else "date")),
            "hour": (hours, Axis("Hour of the day")),
        }
        x, y = ("hour", "date") if len(days) <= 14 else ("date", "hour")
        layout = axes[x][0], axes[y][0]
        return Chart(
            "price-gap-heatmap",
            "Actual less competitive price, by day and hour",
            axes[x][1],
            axes[y][1],
            headed(cells, {"date": "Day", "hour": "Hour", "gap": f"Gap ({PRICE})"}),
            heat=Heat(*layout, matrix(cells, x, y, "gap", *layout), PRICE, matrix(cells, x, y, "link", *layout, "")),
            caption="Click a cell to open its auction.",
            method="competitive-counterfactual",
            wide=True,
            height=min(150 + 25 * len(days), 340),
        )

    def ranking(self) -> Chart:
        firms, names = self.firms, list(self.firms["firm"])
        rows = self.lerner.dropna(subset="lerner")
        peaks = rows.loc[rows.groupby("firm", observed=True)["lerner"].idxmax()]
        opens = {
            row.firm: auction_link(row.date, row.period, firm=row.firm, **self.link_params)
            for row in peaks.itertuples()
        }
        bars = Series(
            "Lerner index",
            firms["lerner"].tolist(),
            names,
            [self.context.firm_colour(name) for name in names],
            "bar",
            labels=[
                f"{row.lerner:.3f}" + f" ({row.computable:.0%})" * (row.computable < 0.995)
                for row in firms.itertuples()
            ],
            hover=[
                f"{row.firm}\n"
                f"Index {row.lerner:.3f}, computable {row.computable:.0%} of the time, above 1 in"
                f" {row.above_one:.1%}\n{row.share:.1%} of named sales"
                for row in firms.itertuples()
            ],
            links=[opens[name] for name in names],
        )
        columns = {
            "firm": "Firm",
            "lerner": "Mean Lerner index",
            "computable": "Share computable",
            "above_one": "Share above 1",
            "share": "Share of named sales",
        }
        caption = "Net of contracts. In brackets, the share of time computable. Click for the firm's highest period."
        return Chart(
            "firms-by-lerner",
            "Main sellers by Lerner index",
            Axis("Mean Lerner index"),
            Axis("", "category"),
            headed(firms, columns),
            [bars],
            caption=caption,
            method="lerner-index",
            horizontal=True,
        )

    def hhi_chart(self) -> Chart:
        timeline = Timeline(self.context, "concentration", self.concentration, "hhi", **self.link_params)
        flag = self.context.settings.hhi_threshold
        series = [
            timeline.series("Sold", "hhi", palette.ACTUAL, pattern=WHOLE),
            timeline.series("Offered", "hhi_offered", palette.CATEGORIES[4], pattern=WHOLE),
            Series(f"Flag at {flag:,.0f}", timeline.x, [flag] * len(timeline.x), palette.MUTED, dashed=True, width=1),
        ]
        data = timeline.data(
            {"hhi": "HHI of sales", "hhi_offered": "HHI of offers", "unattributed_share": "Unattributed share"}
        )
        return Chart(
            "hhi",
            f"Concentration (HHI), by {timeline.step}",
            timeline.axis,
            Axis("HHI, 0 to 10,000", format=",d"),
            data,
            series,
            method="concentration",
        )

    def costliest(self, count: int = 50) -> DataTable:
        worst = self.by_period.dropna(subset="consumer_loss").nlargest(count, "consumer_loss")
        worst = worst.assign(when=[words.moment(start) for start in worst["start"]])
        return grid(
            "costliest-periods",
            "The costliest periods",
            worst,
            {"when": "Auction", **LOSS_COLUMNS},
            links=links_to(worst, **self.link_params),
            rows_shown=5,
            method="competitive-counterfactual",
        )

    def shares(self) -> Block:
        """What can be said of sellers when nothing can be cleared."""
        shares = self.context.bench.grouped(
            "shares", self.context.rows("shares")["shares"].query("side == 'sell'"), ["firm"]
        )
        shares = shares.sort_values("share_offered", ascending=False).fillna({"firm": "Unattributed"})
        return grid(
            "shares",
            "Sellers' market shares",
            shares,
            {"firm": "Firm", "share": ("Of sales", PERCENT), "share_offered": ("Of offers", PERCENT)},
            method="concentration",
            wide=False,
        )


ESTIMATE_COLUMNS: Columns = {
    "consumer_loss": ("Consumer loss (€)", WHOLE),
    "relative_loss": ("Share of spending", PERCENT),
    "computable": ("Share of time computed", ".0%"),
}
METHOD_COLUMNS: Columns = {"method": "Method", **ESTIMATE_COLUMNS, "reason": "Why it differs"}


def methods_chart(methods: pd.DataFrame) -> Chart:
    known = methods.dropna(subset="consumer_loss")
    bars = Series(
        "Consumer loss",
        known["consumer_loss"].tolist(),
        known["method"].tolist(),
        palette.LOSS,
        "bar",
        labels=[words.euros(loss) for loss in known["consumer_loss"]],
        hover=[f"{row.method}\n{row.reason}" for row in known.itertuples()],
    )
    caption = "Every method on the same periods. The spread is a measure of how much the answer owes to the method."
    return Chart(
        "loss-by-method",
        "Consumer loss by each method",
        Axis("€", format="~s"),
        Axis("", "category"),
        headed(methods, METHOD_COLUMNS),
        [bars],
        caption=caption,
        method="comparing-the-methods",
        horizontal=True,
        wide=True,
        height=300,
    )
