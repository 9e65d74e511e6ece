"""OMIE's book: complex orders shown at −500, exclusive blocks, and the joint zone."""

import numpy as np
import pytest

from analytics import import_files
from analytics.store.store import Store
from analytics.views.study_views import StudyViews
from tests.markets import study, write_table

HEADER = "Periodo;Fecha;Pais;Unidad;Tipo Oferta;Potencia Compra/Venta;Precio Compra/Venta;Ofertada (O)/Casada (C);"
# The price is 50, set by HYDRO. Unit, side, MW, price, offered or matched, type.
AUCTION = [
    *[("TOWN", "C", 1100, 3000, view, "S") for view in "OC"],
    *[("WIND", "V", 300, -500, view, "S") for view in "OC"],
    ("HYDRO", "V", 200, 50, "O", "S"),
    ("HYDRO", "V", 50, 50, "C", "S"),
    *[("STEPS", "V", mw, price, "O", "C02") for mw, price in ((60, 20), (40, 45), (40, 70))],
    *[("STEPS", "V", mw, -500, "C", "C02") for mw in (40, 60)],
    ("BLOCK", "V", 250, 58, "O", "C01"),
    ("BLOCK", "V", 250, -500, "C", "C01"),
    ("BLOCK", "V", 10, 400, "O", "S"),
    *[("EITHER", "V", mw, price, "O", "C04") for mw, price in ((400, 55), (200, 62), (400, 66))],
    ("EITHER", "V", 400, -500, "C", "C04"),
    ("EITHER", "V", 30, 150, "O", "S"),
]
IDLE = [
    *[("IDLE", "V", mw, price, "O", "C04") for mw, price in ((100, 80), (300, 85), (300, 90))],
    ("PASSED", "V", 120, 30, "O", "C01"),
]


def omie_store(folder, rows, *, types=True, plants=None):
    lines = [
        f"H1Q1;02/10/2025;MI;{unit};{side};{mw},0;{price},00;{view};{kind if types else ''};"
        for unit, side, mw, price, view, kind in rows
    ]
    file = folder / "curva_pbc_uof_20251002.1"
    file.write_text("\n".join(["OMIE;", "", f"{HEADER}Tipología de Oferta;", *lines, ""]), encoding="latin-1")
    files = [file, write_table(folder, "plants", plants)] if plants else [file]
    assert import_files(files, folder / "store", market="iberia").errors == []
    return folder / "store"


def book_of(store):
    views = StudyViews(store)
    return views.analysis(views.days()[0]).book


def offers(book, unit):
    bids = book.bids.take(book.bids.unit == book.find_unit(unit))
    return sorted(zip(bids.price.tolist(), bids.quantity.tolist(), strict=True))


@pytest.mark.parametrize("types", [True, False])
def test_masked_rows_count_once_and_keep_their_price(tmp_path, types):
    store = omie_store(tmp_path, AUCTION, types=types)
    book = book_of(store)
    assert offers(book, "WIND") == [(-500, 300)]
    assert offers(book, "STEPS") == [(20, 60), (45, 40), (70, 40)]
    assert offers(book, "BLOCK") == [(-500, 250), (400, 10)]
    assert offers(book, "EITHER") == [(-500, 400), (150, 30)]
    assert sorted(book.blocks.price[book.blocks.awarded > 0]) == [55, 58]
    assert study(store).table("periods")[["national_price", "quantity"]].to_numpy().tolist() == [[50, 1100]]


def test_a_masked_offer_can_set_the_price(tmp_path):
    rows = [row for row in AUCTION if row[0] not in ("HYDRO", "TOWN")]
    rows += [("HYDRO", "V", 10, price, view, "S") for price, view in ((30, "O"), (30, "C"), (52, "O"))]
    rows += [("LAST", "V", 200, 50, "O", "C02"), ("LAST", "V", 40, -500, "C", "C02"), *AUCTION[:2]]
    store = omie_store(tmp_path, rows)
    assert (offers(book_of(store), "LAST"), set(study(store).prices()["price"])) == ([(50, 200)], {50})


def test_one_exclusive_block_counts_and_a_rejected_block_stays_visible(tmp_path):
    book = book_of(omie_store(tmp_path, AUCTION + IDLE))
    assert (offers(book, "IDLE"), offers(book, "PASSED")) == ([(85, 300)], [])
    rejected = book.rejected_blocks_in(0)
    assert ([book.units[unit] for unit in rejected.unit], rejected.price.tolist()) == (["PASSED"], [30])


def test_joint_bids_go_to_their_units_zone_and_clear_as_one_area(tmp_path):
    plants = [{"unit": unit, "type": "hydro", "zone": zone} for unit, zone in (("HYDRO", "PT"), ("TOWN", "ES"))]
    store = omie_store(tmp_path, AUCTION, plants=plants)
    book = book_of(store)
    zone_of = {book.units[unit]: book.zones[zone] for unit, zone in zip(book.bids.unit, book.bids.zone, strict=True)}
    assert (zone_of["HYDRO"], zone_of["TOWN"], zone_of["WIND"]) == ("PT", "ES", "MI")
    prices = study(store).prices().set_index("zone")["price"]
    assert (prices["ES"], prices["PT"]) == (50, 50)


def test_the_real_fragment(real_data, tmp_path):
    import_files(real_data / "omie" / "curva_pbc_uof_20251001-fragment.1", tmp_path / "store", market="iberia")
    book = book_of(tmp_path / "store")
    offered = {unit: sum(mw for _, mw in offers(book, unit)) for unit in ("CTJON3R", "ALG3", "ECT3")}
    assert (offered["CTJON3R"], offered["ALG3"] + offered["ECT3"]) == pytest.approx((418.3, 1648.1))
    assert set(study(tmp_path / "store").prices()["price"]) == {101.52}


@pytest.mark.parametrize("published", [True, False])
def test_the_real_day_keeps_its_loss_when_its_dearest_sellers_are_masked(iberian_day, tmp_path, published):
    original = Store(iberian_day)
    masked, (day,) = Store.create(tmp_path / "store", original.profile), original.days("bids")
    bids = original.read("bids", day).to_pandas()
    matched = (bids["kind"] == "matched") & (bids["side"] == "sell")
    dearest = bids[matched].groupby("unit")["price"].max() > 30
    bids.loc[matched & bids["unit"].isin(dearest.index[dearest]), "price"] = -500.0
    with masked.writing():
        masked.write("bids", day, original.read("bids", day).set_column(4, "price", [np.array(bids["price"])]))
        if published:
            masked.write("prices", day, original.read("prices", day))
        masked.write("plants", None, original.read("plants"))
    before, after = (study(store.path).counterfactual()["consumer_loss"].sum() for store in (original, masked))
    assert after == pytest.approx(before, rel=0.03)
