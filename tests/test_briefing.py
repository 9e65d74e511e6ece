import io
import re
import zipfile

import lxml.html
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pptx import Presentation
from pptx.util import Inches

from analytics.market.profile import load_profile
from analytics.methods.benchmark.burden import burden
from analytics.runtime import supply
from analytics.views import METHODS
from app import words
from app.audit import latest_entries
from app.blocks import Notice
from app.briefing.power import whole_percentages
from app.context import Context
from app.pages import build_section
from app.view import View
from app.web.server import create_server
from app.web.users import Users
from tests.documents import all_text, deck_charts, report, slide_texts
from tests.markets import WORKED, buy, every_period, make_store, sell, stored, study

COSTS = {"UP_B": 40, "UP_A": 60, "UP_G": 120}
PLANTS = [
    {"unit": unit, "type": "thermal", "max_mw": 600, "cost": cost, "start_cost": 0} for unit, cost in COSTS.items()
]


def day_of_bids(day="2025-01-15", evening=100):
    """Alpha, whose cost is 60, sets the price: at 65, within the tolerance, until noon, and then at `evening`.

    At 100 the mean price is 82.50, the gap (5 + 40) ÷ 2 = 22.50 a MWh, and 40 ÷ 2 = 20 of it is unexplained.
    """
    return [
        {**bid, "date": day, "period": period, "zone": "NORD"}
        for period in range(1, 25)
        for bid in (
            sell("Beta", 40, 600, unit="UP_B"),
            sell("Alpha", 65 if period <= 12 else evening, 600, unit="UP_A"),
            sell("Gamma", 120, 600, unit="UP_G"),
            buy("Retail", 3000, 1000, unit="UC_R"),
        )
    ]


@pytest.fixture(scope="module")
def worked(tmp_path_factory):
    return make_store(tmp_path_factory.mktemp("worked"), day_of_bids(), plants=PLANTS)


@pytest.fixture(scope="module")
def fortnight(tmp_path_factory):
    """An honest week, and then one with Alpha's evening mark-up, of which the 12th is missing."""
    days = [day for day in range(1, 15) if day != 12]
    bids = [bid for day in days for bid in day_of_bids(f"2025-01-{day:02}", 65 if day <= 7 else 100)]
    return make_store(tmp_path_factory.mktemp("fortnight"), bids, plants=PLANTS)


def test_the_short_deck_tells_the_range_worked_by_hand(worked):
    content, household = report(worked, "pptx"), load_profile("italy").household_mwh
    _cover, paid, power, where, cases, steps, method = slide_texts(content)
    assert paid.startswith("Buyers paid 82.50 €/MWh")
    assert "€1.98 million in all" in paid
    _starts, lengths, _labels = deck_charts(content)["The parts of the mean price (€/MWh)"].plots[0].series
    assert lengths.values == pytest.approx((0, 0, 60, 2.5, 20, 82.5))  # a declared cost is not split into fuel
    assert power.startswith("An estimated €480,000, or 24.2% of spending, may be due to market power")
    assert "Gap to cost €540,000 22.50 €/MWh" in power
    assert "Unexplained €480,000 20.00 €/MWh" in power
    assert f"household €{20 * household:.0f} " in power
    assert "That hour has 8% of the unexplained part" in where  # one of twelve
    assert cases.startswith("No open case is strong")
    assert steps.startswith("What the office could do next")
    assert method.startswith("Method and limits")


def test_the_full_decks_steps_subtract_as_they_are_printed(worked):
    content = report(worked, "pptx", full="true")
    starts, lengths, ends = deck_charts(content)["From the market's gap to cost to what is unexplained"].plots[0].series
    assert lengths.values[:6] == pytest.approx((540_000, 0, 0, 60_000, 0, 480_000))
    assert starts.values[:6] == pytest.approx((0, 540_000, 540_000, 480_000, 480_000, 0))
    labels = [point.data_label.text_frame.text for point in ends.points]
    assert labels[:6] == ["100%", "0%", "0%", "−11%", "0%", "89%"]
    assert sum(int(label[:-1]) for label in labels[6:]) == 89
    assert not re.search("lower (end|bound)|upper end", " ".join(slide_texts(content)))


@given(
    st.lists(st.floats(0, 1e9), min_size=1, max_size=5).filter(lambda amounts: sum(amounts) > 1), st.integers(0, 100)
)
def test_whole_percentages_add_up_and_are_within_one_of_the_exact_ones(amounts, total):
    whole = whole_percentages(pd.Series(amounts), total)
    assert whole.sum() == total
    assert whole.tolist() == pytest.approx([total * amount / sum(amounts) for amount in amounts], abs=1.001)


@pytest.mark.parametrize("params", [{}, {"kind": "weekly"}, {"names": "true"}, {"zone": "NORD"}, {"language": "it"}])
def test_a_short_deck_has_seven_slides_and_opens_with_eight_numbers(fortnight, params):
    slides = list(Presentation(io.BytesIO(report(fortnight, "pptx", **params))).slides)
    texts = [shape.text_frame.text for shape in slides[1].shapes if shape.has_text_frame]
    (chart,) = (shape.chart for shape in slides[1].shapes if shape.has_chart)
    labels = [point.data_label.text_frame.text for point in chart.plots[0].series[2].points]
    said = " ".join([*(text for text in texts if "Bidscope" not in text and not text.startswith("‹")), *labels])
    assert (len(slides), len(re.findall(r"\d[\d,.]*", said))) == (7, 8)


def test_the_short_deck_opens_each_day_once_and_computes_no_table_of_the_full_one(tmp_path, monkeypatch):
    store = make_store(tmp_path, [*day_of_bids("2025-01-14"), *day_of_bids()], plants=PLANTS)
    passes, make_ready = [], supply.make_ready

    def counted(requests, *options):
        if any(request.missing for request in requests):
            passes.append({request.name for request in requests})
        return make_ready(requests, *options)

    monkeypatch.setattr(supply, "make_ready", counted)
    report(store, "pptx")
    (tables,) = passes
    assert {"benchmark", "price_parts", "alerts"} <= tables
    assert not {"comparison", "concentration", "lerner", "segmentation", "water"} & tables


def test_strong_cases_have_their_reasons_and_weak_ones_are_only_counted(short_demo):
    cases = study(short_demo).table("cases")
    slide = next(text for text in slide_texts(report(short_demo, "pptx")) if "Weak, in this range" in text)
    weak, listed = cases.query("strength == 'weak'"), cases.query("strength != 'weak'").head(4)
    assert len(listed) > 0
    assert re.findall(r"C-\w{6}", slide) == listed["case"].tolist()
    assert all(reason in slide for reason in listed["reason"])
    assert f"Weak, in this range {len(weak)} " in slide


def test_the_range_of_methods_leaves_none_out_and_water_stands_alone(short_demo):
    day = "2025-02-08"
    slides = slide_texts(report(short_demo, "pptx", full="true", **{"from": day}))
    losses = study(short_demo).summary("comparison", ["method"], day)["consumer_loss"].dropna()
    assert len(losses) == len(METHODS)
    assert f"from {words.money(losses.min())} to {words.money(losses.max())}" in " ".join(slides)
    assert sum(text.startswith("The timing of hydro output") for text in slides) == 1


def test_an_italian_deck_gives_the_published_pun(tmp_path):
    prices = every_period([{"zone": "NORD", "price": 100}, {"zone": "PUN", "price": 101}])
    slides = slide_texts(report(make_store(tmp_path, day_of_bids(), plants=PLANTS, prices=prices), "pptx"))
    assert "Like the PUN" in slides[1]
    assert "The published PUN averaged 101.00 €/MWh" in slides[-1]


def test_a_price_per_kwh_gives_money_a_thousand_times_larger():
    assert burden(6e6, 2_000, 0.5, 2, money_factor=1000) == (6e6, 3, 6_000, 3e6, 3_000)
    assert pd.isna(burden(6e6, 2_000, 0.5, None).household)


def test_an_honest_range_is_said_to_look_honest(fortnight):
    slides = slide_texts(report(fortnight, "pptx", to="2025-01-01"))
    assert slides[2].startswith("No sign of market power: ordinary reasons explain all")
    assert "No case is open: the screens raised none" in slides[3]
    assert "Keep watching" in slides[4]


def test_the_weekly_report_sets_the_week_against_the_one_before_and_notices_a_missing_day(
    fortnight, bidscope, tmp_path
):
    run = bidscope("report", "--store", fortnight, "--weekly", "--full", "-o", tmp_path / "week.pptx")
    assert (run.status, "2025-01-12" in run.err) == (0, True)
    cover, lead, *others = slide_texts((tmp_path / "week.pptx").read_bytes())
    assert ("Weekly report" in cover, "8 Jan 2025 to 14 Jan 2025" in cover) == (True, True)
    assert "26.9% more than in the range before" in lead  # 82.50 against 65
    assert "Some days of the range are missing" in lead
    assert "only 6 of the range's 7 days" in others[-1]
    assert any(text.startswith("The unexplained part rose from 0.0% to 24.2% of spending") for text in others)
    assert any(text.startswith("1 open case is strong") and "2,880,000" in text for text in others)
    assert all("days missing: 1" in text for text in others)


@pytest.mark.parametrize("extension", ["pptx", "html", "xlsx"])
def test_no_firm_is_named_unless_asked(worked, extension):
    unnamed = all_text(report(worked, extension, full="true", leader="Alpha", price_takers="Gamma"))
    assert "No open case is strong" in unnamed
    assert re.findall("Alpha|Beta|Gamma|UP_[ABG]", unnamed) == []


def test_a_named_firm_is_in_no_headline(worked):
    content = report(worked, "pptx", names="true")
    assert any("No open case is strong" in text and "Alpha" in text for text in slide_texts(content))
    slides = Presentation(io.BytesIO(content)).slides
    assert [slide.shapes.title.text for slide in slides if "Alpha" in slide.shapes.title.text] == []


def test_without_costs_the_reader_is_told_what_is_unknown_and_the_analyst_what_to_import(tmp_path):
    store = make_store(tmp_path, every_period(WORKED))
    slides = slide_texts(report(store, "pptx"))
    assert "could not be estimated" in slides[1]
    assert "No offer could be screened" in " ".join(slides)
    assert len(slides) <= 7
    assert "import" not in " ".join(slides).lower()
    notices = [
        block for block in build_section(Context(store, View("report", {})), "briefing") if isinstance(block, Notice)
    ]
    assert "import" in " ".join(notices[0].lines)


def test_a_price_that_is_not_the_published_one_is_not_said_to_have_been_paid(tmp_path):
    store = make_store(tmp_path, WORKED, prices=[{"zone": "NORD", "price": 77}])
    _cover, lead, *_others, method = slide_texts(report(store, "pptx", kind="weekly"))
    assert lead.startswith("The recomputed price averaged 100.00 €/MWh")
    assert "The published prices averaged 77.00 €/MWh" in method


def test_estimates_are_credited_to_bidscope_and_the_data_to_the_exchange(worked):
    credit = f"Bidscope's estimates, on data from {load_profile('italy').source}"
    assert all(credit in text for text in slide_texts(report(worked, "pptx")))


def test_a_store_of_prices_alone_still_gets_a_report(tmp_path):
    store = make_store(tmp_path, prices=every_period([{"zone": "NORD", "price": 5}, {"zone": "SICI", "price": 9}]))
    assert "split into price areas 100% of the time" in report(store, "html").decode()


def test_sellers_offers_alone_get_their_concentration(tmp_path):
    store = make_store(tmp_path, [sell("Alpha", 10, 300), sell("Beta", 20, 100)])
    assert slide_texts(report(store, "pptx"))[1].startswith("The offers have an HHI of 6,250")  # 75² + 25²


def test_a_zone_in_the_url_is_honoured(short_demo):
    params = {"zone": "SICI", "from": "2025-02-08"}
    sicily = study(short_demo).summary("zone_benchmark", ["zone"], "2025-02-08").set_index("zone").loc["SICI"]
    response = create_server(short_demo).test_client().get("/download/report.html", query_string=params)
    lead, power, *_others = (part.text_content() for part in lxml.html.fromstring(response.data).iter("section"))
    assert f"Buyers in the Sicily zone paid {sicily['price_paid']:.2f} €/MWh" in lead
    assert words.money(sicily["unexplained"]) in power
    assert words.money(sicily["gap"]) in power


def test_an_unknown_zone_is_refused(worked, bidscope, tmp_path):
    run = bidscope("report", "--store", worked, "--zone", "Atlantis", "-o", tmp_path / "a.html")
    assert (run.status, "no zone Atlantis" in run.err) == (1, True)
    assert (
        "No bid of this range" in bidscope("report", "--store", worked, "--zone", "SICI", "-o", tmp_path / "a.html").err
    )


def test_in_italian(worked, bidscope, tmp_path):
    assert bidscope("report", "--store", worked, "--language", "it", "-o", tmp_path / "a.pptx").status == 0
    slides = slide_texts((tmp_path / "a.pptx").read_bytes())
    assert "al 24,2% della spesa" in slides[2]
    assert "l'8%" in slides[3]
    assert re.findall(r"\b(?:the|of|and|price|cost)\b", " ".join(slides)) == []


def test_money_is_in_the_markets_currency(tmp_path):
    profile = tmp_path / "market.toml"
    profile.write_text(
        'name = "pesos"\ntime_zone = "America/Bogota"\ncurrency = "COP"\nprice_unit = "COP/kWh"\n'
        "price_floor = 0\nprice_cap = 3000\n"
    )
    store = make_store(tmp_path, day_of_bids(), market=profile, plants=PLANTS)
    content = report(store, "pptx")
    assert "Unexplained COP 480 million 20.00 COP/kWh" in slide_texts(content)[2]
    assert "PUN" not in " ".join(slide_texts(content))
    assert "€" not in all_text(content) + report(store, "html").decode()


def test_the_workbook_holds_the_rows_behind_the_totals(worked):
    sheets = pd.read_excel(io.BytesIO(report(worked, "xlsx")), None, header=None, engine="openpyxl")
    for name, column in (("benchmark", "unexplained"), ("counterfactual", "consumer_loss")):
        rows = sheets[name]
        assert rows[0][:6].tolist() == ["Title", "Units", "Range", "Time zone", "Settings", "Source"]
        values = rows.iloc[8:, rows.iloc[7].tolist().index(column)]
        assert values.tolist() == pytest.approx(study(worked).table(name)[column].tolist())


def test_the_html_is_self_contained(worked):
    page = lxml.html.fromstring(report(worked, "html"))
    assert page.xpath("//script | //link | //img | //*[@src]") == []
    assert len(page.xpath("//figure/svg")) == 4
    assert page.xpath("//dd/b/text()")[:2] == ["€540,000", "€480,000"]
    assert not {"abuse", "manipulation"} & set(page.text_content().lower().split())


def assert_well_laid_out(content):
    deck = Presentation(io.BytesIO(content))
    for slide in list(deck.slides)[1:]:
        boxes = [(shape.left, shape.top, shape.left + shape.width, shape.top + shape.height) for shape in slide.shapes]
        assert all(
            0 <= left <= right <= deck.slide_width and bottom <= deck.slide_height for left, _, right, bottom in boxes
        )
        covered = sum((right - left) * (bottom - top) for left, top, right, bottom in boxes)
        assert covered > 0.45 * deck.slide_width * deck.slide_height, slide.shapes.title.text
        assert all(shape.text_frame.text for shape in slide.placeholders)


def test_the_real_days_deck_fills_its_slides_and_names_nobody(real_day):
    content = report(real_day, "pptx", full="true")
    assert_well_laid_out(content)
    text = " ".join(slide_texts(content))
    assert words.money(study(real_day).counterfactual()["consumer_loss"].sum()) in text
    assert [name for name in stored(real_day)["operator"].unique() if name in text] == []


def test_a_slide_that_names_a_firm_says_when_the_costs_are_probably_too_low(tmp_path):
    """A hundred small firms have no power, and all offer far above the cost on record."""
    firms = [f"Seller{number:03}" for number in range(100)]
    bids = [sell(firm, 100 + number / 100, 20, unit=f"UP_{number}") for number, firm in enumerate(firms)]
    plants = [{"unit": f"UP_{number}", "type": "thermal", "max_mw": 20, "cost": 20} for number in range(100)]
    store = make_store(tmp_path, every_period([*bids, buy("Retail", 3000, 1010)]), plants=plants)
    content = report(store, "pptx", names="true")
    naming = [
        " ".join(slide.element.xpath(".//a:t/text()"))
        for slide in Presentation(io.BytesIO(content)).slides
        if any(shape.has_chart and "Seller" in shape.chart.plots[0].categories[0] for shape in slide.shapes)
    ]
    assert len(naming) == 1
    assert "not a finding" in naming[0]
    assert "the costs are probably too low" in naming[0]
    assert "Check the fuel prices" in slide_texts(content)[-2]


def office_potx():
    """A 4:3 template with a footer and a slide of its own."""
    template = Presentation()
    template.slides.add_slide(template.slide_layouts[0]).shapes.title.text = "An old confidential slide"
    for layout in template.slide_layouts:
        next(shape for shape in layout.placeholders if shape.placeholder_format.idx == 11).text = "The Authority"
    saved, relabelled = io.BytesIO(), io.BytesIO()
    template.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(relabelled, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"presentation.main+xml", b"template.main+xml"))
    return relabelled.getvalue()


def test_the_offices_template_gives_its_size_and_footer_but_not_its_slides(worked, bidscope, tmp_path):
    (tmp_path / "office.potx").write_bytes(office_potx())
    run = bidscope("report", "--store", worked, "--template", tmp_path / "office.potx", "-o", tmp_path / "a.pptx")
    content = (tmp_path / "a.pptx").read_bytes()
    assert (run.status, Presentation(io.BytesIO(content)).slide_width) == (0, Inches(10))
    assert all("The Authority" in text for text in slide_texts(content))
    assert "confidential" not in all_text(content)
    assert_well_laid_out(content)
    (tmp_path / "office.potx").write_text("not a template")
    run = bidscope("report", "--store", worked, "--template", tmp_path / "office.potx", "-o", tmp_path / "a.pptx")
    assert (run.status, "office.potx: cannot be used as a template" in run.err) == (1, True)


def test_editors_keep_a_template_in_the_store(tmp_path):
    store = make_store(tmp_path, WORKED)
    clients = {}
    for role in ("viewer", "editor"):
        Users(store).add(role, role, "a long enough password")
        clients[role] = create_server(store).test_client()
        clients[role].post("/sign-in", data={"name": role, "password": "a long enough password"})

    def width():
        return Presentation(io.BytesIO(clients["viewer"].get("/download/report.pptx").data)).slide_width

    assert clients["viewer"].put("/report-template", data=office_potx()).status_code == 403
    assert clients["editor"].put("/report-template?name=ours.potx", data=office_potx()).status_code == 204
    assert latest_entries(store, 1)[0][1:] == ("editor", "edit", "The briefing's template: ours.potx")
    assert clients["editor"].put("/report-template?name=junk", data=b"junk").status_code == 400
    assert width() == Inches(10)
    assert clients["editor"].delete("/report-template").status_code == 204
    assert width() == Inches(13.333)
