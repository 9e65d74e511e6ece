"""What a day's book holds beside its simple bids: blocks, forward positions and curves by area."""

from datetime import date

import pytest

from analytics.market.profile import load_profile
from analytics.store.schemas import conform
from analytics.store.store import Store
from analytics.views.study_views import StudyViews
from tests.markets import DAY, WORKED, buy, every_period, make_store, sell, study

TODAY = date.fromisoformat(DAY)


def book_of(store):
    return StudyViews(store).analysis(TODAY).book


def write(store, table, rows, day=None, **common):
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    repeated = {name: [value] * len(rows) for name, value in {"date": TODAY, **common}.items()}
    with store.writing():
        store.write(table, day, conform(table, repeated | columns))


def test_a_rejected_block_is_kept_beside_the_bids(tmp_path):
    hour = [
        sell("A", 90, 60, unit="A1", block="taken", awarded=60),
        sell("B", 10, 80, unit="B1", block="passed over", awarded=0),
        sell("C", 50, 100, unit="C1", awarded=40),
        buy("T", 900, 100, awarded=100),
    ]
    store = make_store(tmp_path, every_period(hour, 2))
    book = book_of(store)
    assert study(store).prices()["price"].tolist() == [50, 50]
    blocks = {
        (book.units[unit], price, mw, accepted, block)
        for unit, price, mw, accepted, block in zip(
            book.blocks.unit,
            book.blocks.price,
            book.blocks.quantity,
            book.blocks.awarded > 0,
            book.blocks.block,
            strict=True,
        )
    }
    assert blocks == {("A1", 90, 60, True, 0), ("B1", 10, 80, False, 1)}
    assert book.blocks.period.tolist() == [0, 0, 1, 1]
    assert book.rejected_blocks_in(1).quantity.tolist() == [80]


def test_positions_add_up_in_a_group_and_a_shorter_period_overrides(tmp_path):
    store = Store(make_store(tmp_path, every_period(WORKED, 2), groups=[{"operator": "Desk", "group": "Alpha"}]))
    held = [("ALPHA", 1, 60, 100), ("Alpha", 1, 15, 20), ("Desk", 1, 60, 5), ("Beta", 2, 60, -30), ("Gone", 1, 60, 9)]
    write(store, "positions", [dict(zip(("firm", "period", "minutes", "mw"), row, strict=True)) for row in held])
    book = book_of(store.path)
    assert book.positions[:2, book.find_firm("Alpha")].tolist() == [(20 + 3 * 100) / 4 + 5, 0]
    assert book.positions[:2, book.find_firm("Beta")].tolist() == [0, -30]
    assert any("Gone" in note for note in book.notes)


def test_curves_clear_by_their_areas_with_the_coupling_as_an_import(tmp_path):
    """The North buys 500 MW and takes 100 from France and 50 from Sicily, which buys 100."""
    store = Store.create(tmp_path / "store", load_profile("italy"))
    north = [("sell", 40, 300), ("sell", 70, 100), ("sell", 90, 300), ("buy", 3000, 500)]
    sicily = [("sell", 10, 120), ("sell", 25, 100), ("buy", 3000, 100)]
    curves = [
        {"zone": area, "side": side, "price": price, "quantity": mw}
        for area, steps in (("CNOR;FRAN;NORD;XFRA", north), ("SICI", sicily))
        for side, price, mw in steps
    ]
    volumes = [("NORD", 400, 330), ("CNOR", 100, 20), ("FRAN", 0, 0), ("XFRA", 0, 100), ("SICI", 100, 150)]
    hour = {"period": 1, "minutes": 60}
    write(store, "bids", curves, TODAY, **hour, kind="curve", bilateral=False)
    rows = [dict(zip(("zone", "purchases", "sales"), row, strict=True)) for row in volumes]
    write(store, "quantities", rows, TODAY, **hour)
    prices = study(store.path).prices().set_index("zone")
    assert prices["price"].to_dict() == {"NORD": 70, "CNOR": 70, "SICI": 25}
    assert prices["national_price"].tolist() == pytest.approx([40] * 3)
