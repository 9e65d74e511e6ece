"""A firm is one firm however it is spelt, and a merger or a sale does not rewrite the days before it."""

import itertools
from datetime import date

import pyarrow as pa
import pytest

from analytics import import_files
from analytics.ingest import edits
from analytics.market.names import Alias
from analytics.store.firms import firms_between, unmatched_members
from analytics.store.store import Store
from tests.markets import buy, make_store, sell, study, write_table

FIRST, SECOND = "2025-02-03", "2025-02-04"


def hour(day, alfa="Alfa", beta="Beta"):
    """Price 100 and 280 MW, of which Alfa sells 130, Beta 100 and Gamma 50."""
    bids = [
        sell(alfa, 20, 100, unit="A1"),
        sell(alfa, 100, 100, unit="A2"),
        sell(beta, 40, 100, unit="B1"),
        sell("Gamma", 60, 50, unit="C1"),
        sell("Gamma", 105, 100, unit="C2"),
        buy("Town", 3000, 280, unit="D1"),
    ]
    return [{**bid, "date": day} for bid in bids]


APART = (130**2 + 100**2 + 50**2) / 2.8**2
MERGED = (230**2 + 50**2) / 2.8**2


def sellers(store, *span, **settings):
    rows = study(store, **settings).lerner(*span)
    return sorted(set(rows.loc[rows["side"] == "sell", "firm"]))


def hhi(store):
    return study(store).concentration()["hhi"].tolist()


def test_one_spelling_whatever_the_order_of_imports_and_the_range(tmp_path):
    files = [write_table(tmp_path, "bids", hour(*day)) for day in ((FIRST, "Alfa S.p.A."), (SECOND, "ALFA SPA"))]
    for number, order in enumerate(itertools.permutations(files)):
        store = tmp_path / f"store-{number}"
        for file in order:
            import_files(file, store)
            sellers(store)  # so that the next import finds cached results
        assert sellers(store) == sellers(store, SECOND, SECOND) == ["Alfa S.p.A.", "Beta", "Gamma"]
    Store(store).remove_day(date.fromisoformat(FIRST))
    assert sellers(store) == ["ALFA SPA", "Beta", "Gamma"]


def test_a_merger_holds_from_its_date(tmp_path):
    store = make_store(tmp_path, hour(FIRST) + hour(SECOND))
    assert hhi(store) == pytest.approx([APART, APART])
    edits.set_group(Store(store), "BETA", "Alfa", SECOND)
    assert hhi(store) == pytest.approx([APART, MERGED])
    assert list(firms_between(Store(store), Alias(), date.fromisoformat(SECOND))) == ["Alfa", "Gamma", "Town"]


def test_a_sale_holds_from_its_date(tmp_path):
    plants = [{"unit": "B1", "type": "gas", "owner": "Beta"}]
    store = make_store(tmp_path, hour(FIRST, beta=None) + hour(SECOND, beta=None), plants=plants)
    assert hhi(store) == pytest.approx([APART, APART])
    edits.set_owner(Store(store), "B1", "ALFA", SECOND)
    assert hhi(store) == pytest.approx([APART, MERGED])


@pytest.mark.parametrize("pseudonyms", [False, True])
def test_a_firm_in_a_setting_is_found_through_its_group(tmp_path, pseudonyms):
    store = make_store(tmp_path, hour(FIRST, "Alfa SpA"))

    def loss(**settings):
        return study(store, pseudonyms=pseudonyms, **settings).counterfactual()["consumer_loss"].sum()

    before = loss(price_takers="Alfa SpA")
    edits.replace_groups(Store(store), "Alfa SpA;Alfa Group\nAlfa Tarding;Alfa Group")
    assert loss(price_takers="Alfa SpA") == before != loss()
    assert unmatched_members(Store(store)) == ["Alfa Tarding"]


def test_names_that_were_stored_dirty_are_read_clean(tmp_path):
    store, day = Store(make_store(tmp_path, hour(FIRST))), date.fromisoformat(FIRST)
    bids = store.read("bids", day)
    dirty = {"Alfa": "Al\u202efa\x07", "Beta": "#N/A", "Gamma": "NA"}
    operators = pa.array([dirty.get(name, name) for name in bids["operator"].to_pylist()])
    with store.writing():
        store.write("bids", day, bids.set_column(bids.column_names.index("operator"), "operator", operators))
        store.write("groups", None, pa.table({"operator": ["Alfa", "NA"], "group": ["#RIF!", "#RIF!"]}))
    assert sellers(store.path) == ["Alfa", "NA"]
    opened = study(store.path)
    assert opened.concentration()["unattributed_share"].tolist() == pytest.approx([100 / 280])
    assert any("'#N/A'" in note for note in opened.notes)


def test_state_bodies_are_known_under_pseudonyms(tmp_path):
    store = make_store(tmp_path, hour(FIRST, beta="G.S.E. S.p.A."))
    shares = study(store, pseudonyms=True).table("shares")
    assert shares.loc[shares["state_body"].fillna(False), "firm"].tolist() == [
        Alias(Store(store).secret).firm("GSE SPA")
    ]
