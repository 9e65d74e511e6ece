"""Stores as each released format wrote them. They are never regenerated."""

import shutil
from pathlib import Path

import pytest

from analytics.store.schemas import SCHEMAS
from analytics.store.store import FORMAT_VERSION
from tests.markets import stored, study

ADDED_IN_2 = ["fuel", "outages", "costs", "positions", "classes"]


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_released_store_opens_whole(tmp_path, version):
    store = shutil.copytree(Path(__file__).parent / "stores" / f"format-{version}", tmp_path / "store")
    assert [table for table in SCHEMAS if stored(store, table).empty] == (ADDED_IN_2 if version == 1 else [])
    assert len(study(store).sql("SELECT * FROM imports")) == 8
    assert study(store).prices()[["price", "method"]].to_numpy().tolist() == [[95.25, "network"]] * 2
    assert set(study(store).lerner()["firm"]) == {"First Group", "Second Power", "Some Retailer"}
