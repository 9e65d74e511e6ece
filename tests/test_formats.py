"""GME's and OMIE's formats, on made-up files."""

import gzip
import io
import zipfile

import pandas as pd
import pytest

from analytics import import_files
from analytics.ingest.readers import xml_records
from tests.markets import as_xml, offer, stored, study

BUY = {"PURPOSE_CD": "BID", "UNIT_REFERENCE_NO": "UC_TEST", "OPERATORE": "Town", "ENERGY_PRICE_NO": "3000.00"}
OFFERS = [
    offer(OPERATORE="Società A &amp; B"),
    offer(**BUY),
    offer(STATUS_CD="REP"),
    offer(STATUS_CD="REJ", AWARDED_QUANTITY_NO=0, ENERGY_PRICE_NO="70.50"),
]


def load(folder, content, name="20250115MGPOffertePubbliche.xml", **options):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    report = import_files(folder / name, folder / f"store-{name}", **options)
    return folder / f"store-{name}", report


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


XML = as_xml(OFFERS)
CSV = pd.DataFrame(OFFERS).to_csv(index=False).replace("&amp;", "&")
CONTAINERS = {
    "zip": zipped(a=XML),
    "zip of zips": zipped(inner=zipped(a=XML), **{"read me.pdf": "%PDF\0"}),
    "gzip": gzip.compress(XML.encode()),
    "csv": CSV,
    "gzipped csv": gzip.compress(CSV.encode()),
    "utf-16": XML.encode("utf-16"),
    "latin-1": XML.replace("standalone", 'encoding="ISO-8859-1" standalone').encode("latin-1"),
    "one line": XML.replace("\n", ""),
    "comment": XML.replace("<ZONE_CD>", "<!-- <ZONE_CD>SUD</ZONE_CD> --><ZONE_CD>"),
    "cdata": XML.replace("Società A &amp; B", "<![CDATA[Società A & B]]>"),
    "character reference": XML.replace("à", "&#224;"),
    "attribute": XML.replace("<OPERATORE>Town", '<OPERATORE xml:space="preserve">Town'),
    "empty element": XML.replace("<ZONE_CD>", "<BLOCK_ID /><ZONE_CD>"),
    "namespace": XML.replace("<NewDataSet>", '<NewDataSet xmlns="urn:x">'),
}


@pytest.mark.parametrize("form", CONTAINERS)
@pytest.mark.parametrize("piece", [700, 10**6])
def test_every_container_gives_the_same_bids(tmp_path, monkeypatch, form, piece):
    monkeypatch.setattr(xml_records, "_PIECE_BYTES", piece)
    store, report = load(tmp_path, CONTAINERS[form], "no-telling-name")
    assert report.errors == []
    assert stored(store)[["side", "price", "operator", "zone"]].to_numpy().tolist() == [
        ["buy", 3000, "Town", "NORD"],
        ["sell", 50, "Società A & B", "NORD"],
        ["sell", 70.5, "Alpha", "NORD"],
    ]
    assert "  left out: 1 replaced (REP)" in report.lines()


def test_the_adjusted_quantity_is_the_one_that_counts(tmp_path):
    store, _ = load(tmp_path, as_xml([offer(), offer(ADJ_QUANTITY_NO="40.000", AWARDED_QUANTITY_NO="40")]))
    assert stored(store)["quantity"].tolist() == [40, 100]


def test_a_purchase_accepted_at_zero_is_a_bid_at_the_cap(tmp_path):
    old = {"BID_OFFER_DATE_DT": 20130112, "AWARDED_QUANTITY_NO": 80}
    rows = [offer(**old), offer(**BUY | old | {"ENERGY_PRICE_NO": 0, "QUANTITY_NO": 80})]
    rows.append(
        offer(**BUY | old | {"ENERGY_PRICE_NO": 0, "STATUS_CD": "REJ", "AWARDED_QUANTITY_NO": 0, "AWARDED_PRICE_NO": 0})
    )
    store, _ = load(tmp_path, as_xml(rows))
    assert study(store).counterfactual().iloc[0][["price", "quantity"]].tolist() == [50, 80]
    assert study(store).table("welfare")["consumer_surplus_a"][0] == 80 * (3000 - 50)
    assert stored(store)["price"].tolist() == [0, 0, 50]


def test_blocks_keep_their_published_outcome(tmp_path):
    block = {"OFFER_TYPE": "B", "BLOCK_ID": 7, "OPERATORE": "Block"}
    rows = [
        offer(AWARDED_QUANTITY_NO=40),
        offer(**block, ENERGY_PRICE_NO=90, AWARDED_QUANTITY_NO=60),
        offer(**block, ENERGY_PRICE_NO=10, STATUS_CD="PREJ", AWARDED_QUANTITY_NO=0),
        offer(**BUY),
    ]
    opened = study(load(tmp_path, as_xml(rows))[0])
    assert opened.prices()["price"][0] == 50
    shares = opened.table("shares").query("firm == 'Block'")
    assert shares[["offered", "quantity"]].iloc[0].tolist() == [100 + 100, 60]  # what was rejected was offered too


def test_granularities_mix_within_a_day(tmp_path):
    def timed(period, minutes, **fields):
        return offer(
            INTERVAL_NO=None,
            PERIOD=period,
            GRANULARITY=f"PT{minutes}",
            BID_OFFER_DATE_DT=20251105,
            AWARDED_QUANTITY_NO=None,
            **fields,
        )

    rows = [timed(2, 60, **BUY), timed(2, 60, QUANTITY_NO=500), timed(4, 30, ENERGY_PRICE_NO=30, QUANTITY_NO=200)]
    rows.append(timed(5, 15, ENERGY_PRICE_NO=20, QUANTITY_NO=200))
    found = study(load(tmp_path, as_xml(rows))[0]).prices()
    assert found[["period", "minutes", "price"]].to_numpy().tolist() == [
        [5, 15, 20],
        [6, 15, 120],  # the hourly offer at 50 is accepted on the mean of its four prices
        [7, 15, 30],
        [8, 15, 30],
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (as_xml([offer(MARKET_CD="MI-A1")]), "record 1: MARKET_CD 'MI-A1' is not the day-ahead market"),
        (as_xml([offer(), offer(STATUS_CD="NEW")]), "record 2: STATUS_CD 'NEW' is not one of"),
        (as_xml([offer(INTERVAL_NO=25)]), "INTERVAL_NO '25' is past the end of 2025-01-15, which has 24"),
        (as_xml([offer(INTERVAL_NO=None, PERIOD=93, BID_OFFER_DATE_DT=20251105)]), "has no length"),
        (as_xml([offer(), offer(ENERGY_PRICE_NO=None)]), "record 2: ENERGY_PRICE_NO has no value"),
        (XML.replace("ENERGY_PRICE_NO", "PREZZO"), "has no column ENERGY_PRICE_NO"),
        (XML[:-300], "damaged or cut short"),
        (XML.replace("</NewDataSet>", ""), "damaged or cut short"),
        (XML.replace("</ZONE_CD>", "</ZONE_XX>", 1), "damaged or cut short"),
        (XML.replace("&amp;", "&"), "damaged or cut short"),
        (zipped(a=XML)[:-30], "the archive is damaged"),
        (gzip.compress(XML.encode())[:-20], "the archive is damaged"),
        ("<!DOCTYPE html><html><body>Session expired</body></html>", "a web page"),
        (as_xml([offer(STATUS_CD="REV")]), "none of its 1 rows can be used"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 80 else "file",
)
def test_bad_offers_are_refused_with_their_place(tmp_path, content, message):
    store, report = load(tmp_path, content, "offers.dat")
    assert report.errors[0].startswith("offers.dat")
    assert message in report.errors[0]
    assert not store.exists()


def test_offers_dates_follow_the_saving_machine_so_they_are_never_guessed(tmp_path):
    resaved = CSV.replace("20250115", "11/04/2017")
    assert "--date-order" in load(tmp_path, resaved, "extract.csv")[1].errors[0]
    assert set(stored(load(tmp_path, resaved, "20171104_extract.csv")[0])["date"]) == {pd.Timestamp("2017-11-04")}
    for form in ("20\u00a0250\u00a0115", "2.0250115E+07"):
        assert set(stored(load(tmp_path, CSV.replace("20250115", form), form)[0])["date"]) == {
            pd.Timestamp("2025-01-15")
        }


def test_api_limits_hold_both_directions_and_quarter_hours(tmp_path):
    text = (
        "flowdate,market,hour,period,from,to,maxtransmissionlimitfrom,maxtransmissionlimitto\n"
        "20251220,MGP,2,7,CSUD,SUD,2400.0000,5500.0000\n"
    )
    rows = stored(load(tmp_path, text, "limits.csv")[0], "limits")
    assert rows.iloc[:, 1:].to_numpy().tolist() == [[7, 15, "CSUD", "SUD", 2400], [7, 15, "SUD", "CSUD", 5500]]


def quarter_prices(day, count):
    return as_xml([{"Data": day, "PUN": "1,5", "NORD": "1,5", "Periodo": at + 1} for at in range(count)], "Prezzi15")


def test_periods_of_no_stated_length_are_read_only_where_one_length_is_possible(tmp_path):
    hourly = as_xml([{"Data": 20251026, "Ora": at + 1, "PUN": "9,5", "NORD": "9,5"} for at in range(25)], "Prezzi")
    files = {"a.xml": hourly, "b.xml": quarter_prices(20251026, 100), "Legend.txt": "Prezzi: zonali, in euro\n"}
    store, report = load(tmp_path, zipped(**files), "prices.zip")
    assert report.errors == []
    assert stored(store, "prices").groupby(["minutes", "price"]).size().to_dict() == {(15, 1.5): 200}
    assert "has no length" in load(tmp_path, quarter_prices(20251026, 24), "cut.xml")[1].errors[0]
    earlier, _ = load(tmp_path, as_xml([offer(INTERVAL_NO=None, PERIOD=3)]))
    assert stored(earlier).loc[0, ["period", "minutes"]].tolist() == [3, 60]


def test_results_xml_has_decimal_commas_and_quantities_place_the_imports(tmp_path):
    when = {"Data": 20250115, "Mercato": "MGP", "Ora": 1}
    zones = {"TOTALE": (100, 100), "NORD": (100, "69,500"), "XFRA": (0, "30,500")}
    quantities = when | {
        f"{zone}_{side}": value
        for zone, pair in zones.items()
        for side, value in zip(("ACQUISTI", "VENDITE"), pair, strict=True)
    }
    files = {
        "q": as_xml([quantities], "Quantita"),
        "p": as_xml([when | {"PUN": "50,000", "NAT": "50,000", "NORD": "50,000"}], "Prezzi"),
        "o": as_xml([offer(AWARDED_QUANTITY_NO=None), offer(**BUY, AWARDED_QUANTITY_NO=None)]),
        "f": as_xml([when | {"Italia": "1,5", "NORD": "1,5"}], "Fabbisogno"),
    }
    store, report = load(tmp_path, zipped(**files), "day.zip")
    assert "day.zip > f: skipped: GME's Fabbisogno file is not needed" in report.lines()
    assert study(store).table("periods").iloc[0][["net_import", "import_source", "reproduced"]].tolist() == [
        30.5,
        "quantities",
        True,
    ]


def test_quantities_take_spaced_headers_and_refuse_half_a_zone(tmp_path):
    text = "Data;Ora;Totale acquisti;Xfra acquisti;Xfra vendite\n20250115;1;9;0;30,5\n"
    assert stored(load(tmp_path, text, "a.csv")[0], "quantities").iloc[0, -3:].tolist() == ["XFRA", 0, 30.5]
    assert "has no column XFRA_ACQUISTI" in load(tmp_path, text.replace("Xfra acquisti", "x"), "b.csv")[1].errors[0]


def test_omie_units_go_to_their_largest_owner_and_a_total_row_is_no_unit(tmp_path):
    text = "CODIGO;AGENTE PROPIETARIO;PORCENTAJE PROPIEDAD\nU1;Small;30\nU1;Large;70\nTotal;;100\n"
    plants = stored(load(tmp_path, text, "units.csv", market="iberia")[0], "plants")
    assert plants[["unit", "owner"]].to_numpy().tolist() == [["U1", "Large"]]


def omie(
    rows,
    banner="Mercado diario",
    header="Hora;Fecha;Pais;Unidad;Tipo Oferta;Energía Compra/Venta;Precio Compra/Venta;Ofertada (O)/Casada (C);",
):
    return "\r\n".join([f"OMIE;Fecha Emisión;;{banner};;;;", "", header, *rows, ";;;;;;;;", ""]).encode("latin-1")


def curves(period="1", day="01/02/2024", zone="MI", extra=""):
    rows = ["CHEAP;V;1.000,0;5,00;O", "MID;V;500,0;40,00;O", "DEAR;V;500,0;70,00;O", "TOWN;C;600,0;1.500,00;O"]
    rows += ["MID;V;500,0;40,00;C", "DEAR;V;50,0;70,00;C", "MIEU;V;50,0;0,00;C", "TOWN;C;600,0;1.500,00;C"]
    return [f"{period};{day};{zone};{row};{extra}" for row in rows]


def test_omie_offers_left_unmatched_by_complex_conditions_do_not_set_the_price(tmp_path):
    opened = study(load(tmp_path, omie(curves()), "curva.1", market="iberia")[0])
    assert opened.prices()[["date", "zone", "price"]].to_numpy().tolist() == [
        ["2024-02-01", "ES", 70],
        ["2024-02-01", "PT", 70],
    ]
    assert any("not an independent check" in note for note in opened.notes)
    assert opened.sql("SELECT sum(quantity), sum(awarded) FROM bids WHERE side = 'sell'").iloc[0].tolist() == [
        2000,
        600,
    ]


def test_omie_split_hours_clear_by_country_even_without_published_prices(tmp_path):
    portugal = [row.replace("70,00", "90,00") for row in curves(zone="PT")]
    store, _ = load(tmp_path, omie(curves(zone="ES") + portugal + curves("2")), "curva.1", market="iberia")
    assert study(store).prices()["price"].tolist() == [70, 90, 70, 70]


NINE_COLUMNS = (
    "Periodo;Fecha;Pais;Unidad;Tipo Oferta;Potencia Compra/Venta;Precio Compra/Venta;Ofertada (O)/Casada"
    " (C);Tipología de Oferta;"
)


@pytest.mark.parametrize("label", ["Imp FR", "Imp ES"])
def test_an_omie_import_with_no_unit_stands_even_at_the_marginal_price(tmp_path, label):
    rows = [row for row in curves(extra="S;") if "MIEU" not in row] + [f"1;01/02/2024;MI;;V;50,0;70,00;C;{label};"]
    store, _ = load(tmp_path, omie(rows, header=NINE_COLUMNS), "curva.1", market="iberia")
    sellers = study(store).table("shares").query("side == 'sell'")
    assert sellers[["offered", "quantity"]].sum().tolist() == [500 + 500, 550]  # the import is no seller's
    assert study(store).counterfactual().iloc[0][["price", "quantity"]].tolist() == [70, 600]


def test_omie_quarter_hours(tmp_path):
    store, _ = load(
        tmp_path, omie(curves("H25Q3", "26/10/2025", extra="S;"), header=NINE_COLUMNS), "curva.1", market="iberia"
    )
    assert study(store).prices().iloc[0][["period", "start", "price"]].tolist() == [99, "2025-10-26T23:30:00+01:00", 70]


@pytest.mark.parametrize(("count", "minutes"), [(24, 60), (96, 15)])
def test_omie_prices_put_portugal_first(tmp_path, count, minutes):
    text = "MARGINALPDBC;\n" + "".join(f"2025;10;02;{period};10.5;20.5;\n" for period in range(1, count + 1)) + "*\n"
    rows = stored(load(tmp_path, text, "marginal.1", market="iberia")[0], "prices")
    assert rows.groupby(["zone", "minutes", "price"]).size().to_dict() == {
        ("ES", minutes, 20.5): count,
        ("PT", minutes, 10.5): count,
    }


def test_intraday_and_foreign_files_are_refused(tmp_path):
    assert "intraday" in load(tmp_path, omie(curves(), "M.Intradiario"), "a", market="iberia")[1].errors[0]
    assert "--market iberia" in load(tmp_path, omie(curves()), "b")[1].errors[0]
    assert "--market italy" in load(tmp_path, XML, "c", market="iberia")[1].errors[0]
    assert (
        "name says market MSD"
        in load(tmp_path, as_xml([offer(MARKET_CD=None)]), "20250115MSDOffertePubbliche.xml")[1].errors[0]
    )
