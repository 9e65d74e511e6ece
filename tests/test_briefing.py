import io
import re
import zipfile

import lxml.html
import pandas as pd
import pytest
from pptx import Presentation
from pptx.util import Inches

from analytics.market.profile import load_profile
from analytics.methods.burden import burden
from app import words
from app.audit import latest_entries
from app.blocks import Notice
from app.context import Context
from app.pages import build_section
from app.view import View
from app.web.server import create_server
from app.web.users import Users
from tests.documents import all_text, deck_charts, report, slide_texts
from tests.markets import WORKED, buy, every_period, make_store, sell, stored, study

COSTS = {"UP_B": 40, "UP_A": 60, "UP_G": 120}
PLANTS = [{"unit": unit, "type": "thermal", "max_mw": 600, "cost": cost} for unit, cost in COSTS.items()]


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


def test_the_lead_is_the_range_worked_by_hand(worked):
    content, household = report(worked, "pptx"), load_profile("italy").household_mwh
    lead = slide_texts(content)[1]
    assert lead.startswith("Buyers paid 82.50 €/MWh, of which 20.00 to 22.50 €/MWh")
    assert "€480,000 to €540,000 in all" in lead
    assert f"€{20 * household:.0f} to €{22.5 * household:.0f}" in lead
    assert "if every large seller used all its power" in lead
    starts, lengths, _ = deck_charts(content)["From the gap to cost to what is unexplained"].plots[0].series
    assert lengths.values == pytest.approx((540_000, 0, 0, 60_000, 480_000))
    assert starts.values == pytest.approx((0, 540_000, 540_000, 480_000, 0))


def test_a_price_per_kwh_gives_money_a_thousand_times_larger():
    assert burden(6e6, 2_000, 0.5, 2, money_factor=1000) == (6e6, 3, 6_000, 3e6, 3_000)
    assert pd.isna(burden(6e6, 2_000, 0.5, None).household)


def test_an_honest_range_is_said_to_look_honest(fortnight):
    slides = slide_texts(report(fortnight, "pptx", to="2025-01-01"))
    assert "ordinary reasons explain the 5.00 €/MWh above cost" in slides[1]
    assert "No case is open: the screens raised none" in slides[-1]


def test_the_weekly_report_sets_the_week_against_the_one_before_and_notices_a_missing_day(
    fortnight, bidscope, tmp_path
):
    run = bidscope("report", "--store", fortnight, "--weekly", "-o", tmp_path / "week.pptx")
    assert (run.status, "2025-01-12" in run.err) == (0, True)
    cover, lead, trend, *others = slide_texts((tmp_path / "week.pptx").read_bytes())
    assert ("Weekly report" in cover, "8 Jan 2025 to 14 Jan 2025" in cover) == (True, True)
    assert "+26.9% on the range before" in lead  # 82.50 against 65
    assert "only 6 of the range's 7 days" in lead
    assert trend.startswith("The unexplained part rose from 0.0% to 24.2% of spending")
    assert any(text.startswith("1 case is open") and "2,880,000" in text for text in others)
    assert all("days missing: 1" in text for text in others)


@pytest.mark.parametrize("extension", ["pptx", "html", "xlsx"])
def test_no_firm_is_named_unless_asked(worked, extension):
    unnamed = all_text(report(worked, extension, leader="Alpha", price_takers="Gamma"))
    assert "1 case is open" in unnamed
    assert re.findall("Alpha|Beta|Gamma|UP_[ABG]|leading firm", unnamed) == []


def test_a_named_firm_is_in_no_headline(worked):
    content = report(worked, "pptx", names="true")
    assert any("1 case is open" in text and "Alpha" in text for text in slide_texts(content))
    slides = Presentation(io.BytesIO(content)).slides
    assert [slide.shapes.title.text for slide in slides if "Alpha" in slide.shapes.title.text] == []


def test_without_costs_the_reader_is_told_what_is_unknown_and_the_analyst_what_to_import(tmp_path):
    store = make_store(tmp_path, every_period(WORKED))
    slides = slide_texts(report(store, "pptx"))
    assert "could not be estimated" in slides[1]
    assert "No offer could be screened" in slides[-1]
    assert "import" not in " ".join(slides).lower()
    notices = [
        block for block in build_section(Context(store, View("report", {})), "briefing") if isinstance(block, Notice)
    ]
    assert "import" in " ".join(notices[0].lines)


def test_a_price_that_is_not_the_published_one_is_not_said_to_have_been_paid(tmp_path):
    store = make_store(tmp_path, WORKED, prices=[{"zone": "NORD", "price": 77}])
    lead = slide_texts(report(store, "pptx", kind="weekly"))[1]
    assert lead.startswith("The recomputed price averaged 100.00 €/MWh")
    assert "Those averaged 77.00 €/MWh" in lead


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
    lead = lxml.html.fromstring(response.data).xpath("//section")[0].text_content()
    assert f"Buyers in the Sicily zone paid {sicily['price']:.2f} €/MWh" in lead
    assert f"{words.money(sicily['unexplained'])} to {words.money(sicily['gap'])}" in lead


def test_an_unknown_zone_is_refused(worked, bidscope, tmp_path):
    run = bidscope("report", "--store", worked, "--zone", "Atlantis", "-o", tmp_path / "a.html")
    assert (run.status, "no zone Atlantis" in run.err) == (1, True)
    assert (
        "No bid of this range" in bidscope("report", "--store", worked, "--zone", "SICI", "-o", tmp_path / "a.html").err
    )


def test_in_italian(worked, bidscope, tmp_path):
    assert bidscope("report", "--store", worked, "--language", "it", "-o", tmp_path / "a.pptx").status == 0
    slides = slide_texts((tmp_path / "a.pptx").read_bytes())
    assert "da 20,00 a 22,50 €/MWh" in slides[1]
    assert re.findall(r"\b(?:the|of|and|price|cost)\b", " ".join(slides)) == []


def test_money_is_in_the_markets_currency(tmp_path):
    profile = tmp_path / "market.toml"
    profile.write_text(
        'name = "pesos"\ntime_zone = "America/Bogota"\ncurrency = "COP"\nprice_unit = "COP/kWh"\n'
        "price_floor = 0\nprice_cap = 3000\n"
    )
    store = make_store(tmp_path, day_of_bids(), market=profile, plants=PLANTS)
    content = report(store, "pptx")
    assert "20.00 to 22.50 COP/kWh" in slide_texts(content)[1]
    assert "COP 480 million to COP 540 million" in slide_texts(content)[1]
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
    assert len(page.xpath("//figure/svg")) >= 5
    assert page.xpath("//dd/b/text()")[:2] == ["82.50 €/MWh", "20.00 to 22.50 €/MWh"]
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
    content = report(real_day, "pptx")
    assert_well_laid_out(content)
    text = " ".join(slide_texts(content))
    assert words.money(study(real_day).counterfactual()["consumer_loss"].sum()) in text
    assert [name for name in stored(real_day)["operator"].unique() if name in text] == []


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
