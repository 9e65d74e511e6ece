import io
import shutil
import subprocess
import zipfile

import lxml.html
import openpyxl
import pandas as pd
import pytest
from pptx import Presentation

from app import words
from app.blocks import Chart, DataTable
from app.context import Context
from app.exports.report import write_report
from app.pages import PAGES, build_section
from app.scenario_url import pack
from app.ui.figures import plotly_figure
from app.view import View
from app.web.server import create_server
from tests.markets import WORKED, every_period, make_store, stored, study

HOSTILE = {"Alpha": "=1+1", "Beta": "<b>x</b>", "Gamma": "{=2+2} $a$ %{x}"}


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    bids = [{**bid, "operator": HOSTILE.get(bid["operator"], bid["operator"])} for bid in WORKED]
    return make_store(tmp_path_factory.mktemp("hostile"), every_period(bids))


def report(store, extension, **params):
    return write_report(Context(store, View("report", params)), extension)


def blocks(store, page, **params):
    return [
        (section, block)
        for section in PAGES[page].sections
        for block in build_section(Context(store, View(page, params)), section)
    ]


def deck_charts(content):
    shapes = [shape for slide in Presentation(io.BytesIO(content)).slides for shape in slide.shapes]
    return {shape.chart.chart_title.text_frame.text: shape.chart for shape in shapes if shape.has_chart}


def all_text(content):
    """Every byte of a file, and of the files zipped inside it."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content.decode(errors="ignore")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return "".join(all_text(archive.read(name)) for name in archive.namelist())


@pytest.fixture(params=["short_demo", "real_day"])
def store(request):
    return request.getfixturevalue(request.param)


def test_the_decks_figures_are_the_tables(store):
    content, opened = report(store, "pptx"), study(store)
    deck, charts = Presentation(io.BytesIO(content)), deck_charts(content)
    assert words.euros(opened.counterfactual()["consumer_loss"].sum()) in deck.slides[1].shapes.title.text
    step = "day" if len(opened.days()) > 1 else "period"
    expected = opened.summary("counterfactual", ["date", *["period"] * (step == "period")])
    actual, competitive = charts[f"Actual and competitive price, by {step}"].plots[0].series
    assert [*actual.values, *competitive.values] == pytest.approx([*expected["price"], *expected["competitive_price"]])
    ranking, sellers = (
        charts["Main sellers by Lerner index"].plots[0],
        opened.summary("lerner", ["firm"]).query("side == 'sell'"),
    )
    assert ranking.series[0].values == pytest.approx(
        sellers.set_index("firm")["lerner"][list(ranking.categories)].tolist()
    )
    for shape in (shape for slide in deck.slides for shape in slide.shapes):
        assert shape.left + shape.width <= deck.slide_width
        assert shape.top + shape.height <= deck.slide_height
    assert all(any(chart.plots[0].series[0].values) for chart in charts.values())


def test_the_workbooks_figures_are_the_tables(store):
    sheets, expected = (
        pd.read_excel(io.BytesIO(report(store, "xlsx")), None, header=None, engine="openpyxl"),
        study(store).counterfactual(),
    )
    rows = sheets["counterfactual"]
    assert rows[0][:6].tolist() == ["Title", "Units", "Range", "Time zone", "Settings", "Source"]
    assert rows.iloc[8:, list(expected).index("consumer_loss")].tolist() == pytest.approx(
        expected["consumer_loss"].tolist()
    )
    assert sheets["loss-by-method"].iloc[7, 1] == pytest.approx(expected["consumer_loss"].sum())


def test_the_html_report_is_self_contained_and_has_the_tables_figures(store):
    page, total = lxml.html.fromstring(report(store, "html")), study(store).summary("counterfactual").iloc[0]
    assert page.xpath("//script | //link | //img | //*[@src]") == []
    assert len(page.xpath("//figure/svg")) >= 5
    assert page.xpath("//dd/b/text()")[:3] == [
        f"{total['price']:,.2f} €/MWh",
        f"{total['competitive_price']:,.2f} €/MWh",
        words.euros(total["consumer_loss"]),
    ]
    assert not {"abuse", "manipulation"} & set(page.text_content().lower().split())


def test_a_store_of_prices_alone_still_gets_a_report(tmp_path):
    store = make_store(tmp_path, prices=every_period([{"zone": "NORD", "price": 5}, {"zone": "SICI", "price": 9}]))
    assert "split into price areas 100% of the time" in report(store, "html").decode()


def test_names_stay_text_in_reports(hostile):
    page = lxml.html.fromstring(report(hostile, "html"))
    assert "<b>x</b>" in page.text_content()
    assert page.xpath("//b[text()='x']") == []
    chart = deck_charts(report(hostile, "pptx"))["Main sellers by Lerner index"]
    assert list(chart.plots[0].categories)[:2] == ["=1+1", "<b>x</b>"]
    for content in (report(hostile, "xlsx"), chart.part.chart_workbook.xlsx_part.blob):
        cells = [cell for sheet in openpyxl.load_workbook(io.BytesIO(content)) for row in sheet for cell in row]
        assert "=1+1" in [cell.value for cell in cells]
        assert "f" not in {cell.data_type for cell in cells}


def test_names_stay_text_in_figures(hostile):
    charts = [
        block
        for page in ("overview", "auction", "operators")
        for _, block in blocks(hostile, page)
        if isinstance(block, Chart)
    ]
    figures = str([plotly_figure(chart) for chart in charts])
    assert "&lt;b&gt;x&lt;/b&gt;" in figures
    assert "<b>" not in figures
    assert "$a$ %{x}" not in figures


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_names_stay_text_in_a_csv_opened_in_a_spreadsheet(hostile, tmp_path):
    (tmp_path / "bids.csv").write_bytes(
        create_server(hostile).test_client().get("/download/auction/auction/bids.csv").data
    )
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "xlsx", "bids.csv"],
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "bids.xlsx").active for cell in row]
    assert any(str(cell.value).endswith("=1+1") for cell in cells)
    assert "f" not in {cell.data_type for cell in cells}


def test_downloads_say_what_they_are(short_demo):
    client = create_server(short_demo).test_client()
    response = client.get("/download/overview/summary/prices.csv?cost_floor=45&csv=italian&peak=peak")
    assert "bidscope_prices_1-Feb-2025-to-8-Feb-2025-peak-periods.csv" in response.headers["Content-Disposition"]
    lines = response.data.decode("utf-8-sig").splitlines()
    assert [line.split(":")[0] for line in lines[:5]] == ["# Title", "# Range", "# Time zone", "# Settings", "# Source"]
    assert "cost_floor=45" in lines[3]
    assert "simulated" in lines[4]
    rows = pd.read_csv(io.StringIO("\n".join(lines[5:])), sep=";", decimal=",").dropna()
    expected = study(short_demo, cost_floor=45).summary("counterfactual", ["date", "peak"]).query("peak == 'peak'")
    assert rows["Competitive price (€/MWh)"].tolist() == pytest.approx(expected["competitive_price"].tolist())
    picture = client.get("/download/overview/summary/costliest-periods.png").data
    assert (int.from_bytes(picture[16:20]), int.from_bytes(picture[20:24])) == (1920, 1080)


@pytest.mark.parametrize("page", PAGES)
def test_with_pseudonyms_no_download_holds_a_real_name(short_demo, page):
    bids = stored(short_demo)
    names = {*bids["operator"], *bids["unit"], "Ardesco", "SIM_"} - {"Bilateralista"}
    changes = pack([{"kind": "merge", "firms": ["Ardesco Power", "Norvessa"]}])
    view = View(
        page,
        {
            "pseudonyms": "true",
            "firm": "Ardesco Power",
            "leader": "Ardesco Power",
            "changes": changes,
            "to": "2025-02-03",
        },
    )
    client, shown = (
        create_server(short_demo).test_client(),
        blocks(short_demo, page, **Context(short_demo, view).canonical().params),
    )
    files = [
        f"{page}/{section}/{block.id}.{extension}"
        for section, block in shown
        if isinstance(block, Chart | DataTable)
        for extension in ["csv", "xlsx", *["svg"] * isinstance(block, DataTable)]
    ]
    files += {"report": ["report.pptx", "report.html", "report.xlsx"], "simulator": ["scenario.toml"]}.get(page, [])
    assert files
    for file in files:
        response = client.get(f"/download/{file}?{view.query}")
        assert response.status_code == 200, file
        text = all_text(response.data) + str(response.headers)
        assert [name for name in names if name in text] == [], file


def test_pseudonyms_change_no_number_and_hold_from_day_to_day(short_demo):
    real, hidden = (study(short_demo, pseudonyms=flag, leader="Dalmora Energy") for flag in (False, True))
    for name in ("lerner", "synthetic", "alerts"):
        pd.testing.assert_frame_equal(
            real.table(name).select_dtypes("number"), hidden.table(name).select_dtypes("number")
        )
    pairs = set(zip(real.lerner()["firm"], hidden.lerner()["firm"], strict=True))
    assert len(pairs) == real.lerner()["firm"].nunique() == hidden.lerner()["firm"].nunique()
