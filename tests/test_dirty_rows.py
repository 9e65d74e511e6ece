"""Files that once gave a wrong number with no warning."""

import pandas as pd
import pytest

from analytics.ingest.readers import delimited
from tests.importing import HOUR, Desk, hours, workbook
from tests.markets import as_xml, offer, sell, study

BIDS = "date,period,side,price,quantity,operator\n"
ERROR_VALUES = ["#N/A", "#N/D", "#NV", "#RIF!", "#¡VALOR!", "#¿NOMBRE?", "#DIV/0!", "#Н/Д", "#YOK", "Err:502", "#####"]


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


def test_error_values_are_empty_cells_and_na_is_a_name(desk):
    names = [*ERROR_VALUES, "NA", "#1 Power"]
    told = desk.take([{**hours([1])[0], "price": index, "operator": name} for index, name in enumerate(names)])
    assert desk.rows("bids", "operator") == [[None]] * len(ERROR_VALUES) + [["#1 Power"], ["NA"]]
    assert "The column 'operator' holds a spreadsheet's error values, such as #N/A" in told


def test_an_error_value_joins_no_firms_into_a_group(desk):
    told = desk.take(hours([1]), "operator,group\nA,#N/A\nB,#N/A\nC,C GROUP\n")
    assert "left out: 2 no group" in told
    assert study(desk.store).concentration()["hhi"].tolist() == pytest.approx([3750], abs=0.5)


def test_an_error_value_where_one_is_needed_is_named(desk):
    refusal = desk.refusal(BIDS + "2025-01-15,1,sell,#VALORE!,5,A\n")
    assert "line 2: price '#VALORE!' is a spreadsheet's error value" in refusal


def test_a_workbook_s_error_cells_are_pointed_out(desk):
    told = desk.take(workbook({"Groups": [["operator", "group"], ["A", "#N/A"], ["B", "G"]]}))
    assert "holds error values" in told
    assert desk.rows("groups", "operator") == [["B"]]


def test_unseen_characters_leave_names_and_numbers_in_every_container(tmp_path):
    as_text, as_records = Desk(tmp_path), Desk(tmp_path)
    as_text.take(BIDS + "\u200e2025-01-15,1,sell,\u200f50\u200f,100,Al\u202efa\x07\n")
    as_records.take(as_xml([offer(OPERATORE="Al\u202efa\u2066")]))
    for desk in (as_text, as_records):
        assert desk.rows("bids", "date", "price", "operator") == [["2025-01-15", 50, "Alfa"]]


@pytest.mark.parametrize("piece", [60, 10**6])
def test_a_quoted_cell_may_hold_a_comma_and_a_line_break(desk, monkeypatch, piece):
    monkeypatch.setattr(delimited, "_PIECE_BYTES", piece)
    desk.take(
        BIDS + '2025-01-15,1,sell,5,1,"Alfa,\nS.p.A."\n2025-01-15,1,sell,6,1,"Beta\n"\n',
        'operator,group\n"Alfa,\nS.p.A.",G\n',
    )
    assert desk.rows("bids", "operator") == [["Alfa, S.p.A."], ["Beta"]]
    assert desk.rows("groups", "operator", "group") == [["Alfa, S.p.A.", "G"]]


@pytest.mark.parametrize("second", ['Beta"', '"Beta"'])
def test_stray_quotes_never_swallow_a_row(desk, second):
    refusal = desk.refusal(BIDS + f'2025-01-15,1,sell,5,1,"Alfa\n2025-01-15,1,sell,6,1,{second}\n')
    assert "line 2: a quotation mark is opened and not closed" in refusal


@pytest.mark.parametrize(
    "row",
    [
        "Total,,,,7,",
        "Totale complessivo,7",
        "2025-01-15 Total,,,,7,",
        "2025-01-15,Totale,,,7,",
        ",,,,7,TOTAL",
        ",,,11,7,",
    ],
)
def test_a_row_of_totals_is_no_bid_but_a_firm_may_be_called_total(desk, row):
    told = desk.take(BIDS + f"2025-01-15,1,sell,5,3,Total\n2025-01-15,1,sell,6,4,Total Gas\n{row}\n")
    assert desk.rows("bids", "quantity", "operator") == [[3, "Total"], [4, "Total Gas"]]
    assert "left out: 1 a row of totals" in told


def test_totals_are_no_zone_plant_or_day(desk):
    desk.take(
        "date,period,zone,price\n2025-01-15,1,NORD,50\n2025-01-15,1,Average,50\n",
        "unit,type,max_mw\nU1,gas,400\nTotal,,400\n",
        "Data;Ora;PUN;SUD\n20250116;1;9,5;8,5\nMedia;;9,5;8,5\n",
    )
    assert desk.rows("prices", "zone") == [["NORD"], ["PUN"], ["SUD"]]
    assert desk.rows("plants", "unit") == [["U1"]]


@pytest.mark.parametrize(
    "top",
    [BIDS + ",,,€/MWh,MW,\n", BIDS + "yyyy-mm-dd,-,-,[EUR/MWh],[MWh],-\n", BIDS.replace("price", "Price (€/MWh)")],
)
def test_units_may_be_stated_in_or_under_the_header(desk, top):
    desk.take(top + "2025-01-15,1,sell,5,3,A\n")
    assert desk.rows("bids", "price", "quantity") == [[5, 3]]


@pytest.mark.parametrize(
    ("units", "minutes", "cause"),
    [
        ("c€/kWh,MW", 60, "price is given as 'c€/kWh', but it must be €/MWh"),
        ("$/MWh,MW", 60, "price is given as '$/MWh'"),
        ("€/MWh,kW", 60, "quantity is given as 'kW', but it must be MW"),
        ("€/MWh,MWh", 15, "quantity is given as 'MWh', but it must be MW"),
    ],
)
def test_a_stated_unit_that_is_not_the_market_s_is_refused(desk, units, minutes, cause):
    assert cause in desk.refusal(BIDS + f",,,{units},\n2025-01-15,1,sell,5,3,A\n", minutes=minutes)


@pytest.mark.parametrize(
    ("written", "time_zone"),
    [
        ("2025-01-14T23:00:00Z", "Europe/Rome"),
        ("2025-01-14 23:00:00+00:00", "Europe/Rome"),
        ("2025-01-15T00:00:00+01:00", "Europe/Rome"),
        ("2025-01-15T05:00:00Z", "America/Bogota"),
        ("2025-01-15T00:00:00Z", "America/Bogota"),
    ],
)
def test_an_instant_in_a_date_column_is_of_its_market_day(tmp_path, written, time_zone):
    profile = tmp_path / "market.toml"
    profile.write_text(f'name = "x"\ntime_zone = "{time_zone}"\n')
    desk = Desk(tmp_path, profile)
    desk.take(BIDS + f"{written},1,sell,5,3,A\n", f"date,unit,cost\n{written},U1,50\n")
    assert desk.rows("bids", "date") == desk.rows("costs", "date") == [["2025-01-15"]]


def test_parquet_s_instants_are_of_their_market_day_and_unmarked_utc_is_refused(desk):
    midnight = pd.Timestamp("2025-07-15", tz="Europe/Rome").tz_convert("UTC")
    desk.take(pd.DataFrame(hours([1, 2], midnight)).to_parquet())
    assert {day for (day,) in desk.rows("bids", "date")} == {"2025-07-15"}
    assert "midnight written in UTC" in desk.refusal(hours([1, 2], "2025-07-14 22:00:00"))


def test_dotted_dates_are_day_first(desk):
    desk.take(BIDS + "03.04.2024,1,sell,5.5,3,A\n", "unit,start,end,unavailable_mw\nU,03.04.2024 06:00,04.04.2024,5\n")
    assert desk.rows("bids", "date") == [["2024-04-03"]]
    assert desk.rows("outages", "start", "end") == [["2024-04-03T04:00:00+00:00", "2024-04-03T22:00:00+00:00"]]


def test_an_accountant_s_negatives_are_read(desk):
    desk.take("date,period,firm,mw\n2025-01-15,1,A,(40.5)\n2025-01-15,2,A,30-\n")
    assert desk.rows("positions", "mw") == [[-40.5], [-30]]


DAY = hours(range(1, 25))


@pytest.mark.parametrize(
    "pasted",
    [DAY, hours([24]), DAY + hours([3]), hours([5], bids=HOUR[:6])],
    ids=["the day", "an hour", "the day and an hour", "one side"],
)
def test_what_is_pasted_twice_counts_once(tmp_path, desk, pasted):
    clean = Desk(tmp_path)
    clean.take(DAY)
    assert f"left out: {len(pasted)} a second copy" in desk.take(DAY + pasted)
    assert desk.holds_the_same(clean)


def test_equal_bids_that_are_distinct_stay_even_in_a_pasted_day(desk):
    hour = hours([1], bids=[*HOUR, HOUR[0]])
    desk.take(hour + hour)
    assert len(desk.rows("bids", "price")) == 8


def test_two_like_firms_with_no_names_are_no_copy(desk):
    steps = [sell(None, price, 50) for price in (10, 20, 30)]
    assert "copy" not in desk.take(hours([1], bids=[*steps, *steps, {**HOUR[-1], "unit": None, "operator": None}]))
    assert len(desk.rows("bids", "price")) == 7


def test_a_part_of_an_hour_that_comes_twice_is_pointed_out(desk):
    assert "check that no rows were pasted twice" in desk.take(hours([1], bids=HOUR + HOUR[:3]))


def test_gme_s_references_tell_a_copy_from_an_equal_bid_unless_a_spreadsheet_rounded_them(tmp_path):
    exact, rounded = Desk(tmp_path), Desk(tmp_path)
    exact.take([offer(TRANSACTION_REFERENCE_NO=number) for number in (901, 902, 902)])
    rounded.take([offer(TRANSACTION_REFERENCE_NO="9.0E+14", ENERGY_PRICE_NO=price) for price in (5, 5, 6)])
    assert exact.rows("bids", "reference") == [["901"], ["902"]]
    assert rounded.rows("bids", "price") == [[5], [5], [6]]


def test_hourly_and_quarter_hour_prices_in_one_file_give_the_quarters_in_any_order(tmp_path):
    when = {"date": "2025-10-02", "zone": "NORD"}
    rows = [{**when, "period": 1, "minutes": 60, "price": 100}]
    rows += [{**when, "period": index + 1, "minutes": 15, "price": 70 + 20 * index} for index in range(4)]
    for runs in ([rows], [rows[::-1]], [rows[:1], rows[1:]], [rows[1:], rows[:1]]):
        desk = Desk(tmp_path)
        for run in runs:
            desk.take(run)
        assert desk.rows("prices", "period", "minutes", "price") == [
            [1, 15, 70],
            [2, 15, 90],
            [3, 15, 110],
            [4, 15, 130],
        ]


@pytest.mark.parametrize("change", ["2025-10-01 00:00", "2025-09-30 18:00"])
def test_start_times_may_pass_from_hours_to_quarter_hours(desk, change):
    hourly = pd.date_range("2025-09-30", change, freq="60min", tz="Europe/Rome", inclusive="left")
    quarters = pd.date_range(change, "2025-10-02", freq="15min", tz="Europe/Rome", inclusive="left")
    starts = [*hourly, *quarters]
    desk.take(
        [{"start": start, **HOUR[0]} for start in starts],
        [{"start": start, "zone": "NORD", "price": 1} for start in starts],
    )
    for table in ("bids", "prices"):
        assert desk.rows(table, "minutes") == [[15]] * len(quarters) + [[60]] * len(hourly)


def test_each_zone_s_start_times_show_its_own_periods(desk):
    starts = pd.date_range("2025-10-02", periods=8, freq="15min", tz="Europe/Rome")
    series = {"NORD": starts, "SVIZ": starts[::4]}
    desk.take([{"start": start, "zone": zone, "price": 1} for zone, times in series.items() for start in times])
    assert desk.rows("prices", "zone", "minutes") == [["NORD", 15]] * 8 + [["SVIZ", 60]] * 2


@pytest.mark.parametrize("with_hours", [False, True])
def test_gme_s_periods_may_pass_from_hours_to_quarter_hours(desk, with_hours):
    rows = [
        {"FlowDate": day, "Period": index + 1, "Zone": "NORD", "Price": 5} | {"Hour": index // per_hour + 1}
        for day, per_hour in ((20250930, 1), (20251001, 4))
        for index in range(24 * per_hour)
    ]
    desk.take(pd.DataFrame(rows).drop(columns=[] if with_hours else ["Hour"]))
    assert desk.rows("prices", "date", "minutes") == [["2025-09-30", 60]] * 24 + [["2025-10-01", 15]] * 96


def test_one_length_for_the_file_never_squeezes_an_hourly_day(desk):
    rows = hours(range(1, 25), "2025-09-30", HOUR[:1]) + hours(range(1, 97), "2025-10-01", HOUR[:1])
    assert "2025-09-30 seems to be in hours" in desk.refusal(rows, minutes=15)


@pytest.mark.parametrize("factor", [1, 2], ids=["with the same bids", "with other bids"])
def test_two_auctions_under_the_autumn_hour_s_number_are_refused(desk, factor):
    again = hours([3], "2024-10-27", [{**bid, "price": bid["price"] * factor} for bid in HOUR])
    assert "hour 3 seems to be given twice" in desk.refusal(hours(range(1, 25), "2024-10-27") + again)
    assert "missing" not in desk.take(hours(range(1, 26), "2024-10-27"))


@pytest.mark.parametrize("value", [{"zone": "NORD", "price": 5}, {"firm": "A", "mw": 5}])
def test_equal_values_under_the_autumn_hour_s_number_do_not_shift_the_day(desk, value):
    rows = [{"date": "2024-10-27", "period": period, **value} for period in (*range(1, 25), 3)]
    assert "hour 3 seems to be given twice" in desk.refusal(rows)


def test_a_spring_day_numbered_by_the_clock_is_refused_with_its_cause(desk):
    assert "the hour that the clocks skip leaves no gap" in desk.refusal(hours([1, 2, *range(4, 25)], "2024-03-31"))
