from flask import Flask

from app.audit import audit
from app.blocks import DataTable
from app.view import View
from app.web.cache import PageCache
from app.web.site import Site
from tests.markets import WORKED, make_store


def test_a_sign_in_shows_in_the_log_though_no_data_has_changed(tmp_path):
    store = make_store(tmp_path, WORKED)
    site = Site(store, PageCache(Flask(__name__), None))

    def rows_shown():
        blocks = site.finished_section(View("data", {}), "activity", lambda: None)
        return sum(len(block.data) for block in blocks if isinstance(block, DataTable))

    audit(store, "first", "sign_in", "")
    assert rows_shown() == 1
    audit(store, "second", "sign_in", "")
    assert rows_shown() == 2
