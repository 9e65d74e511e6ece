"""Stand-ins for what Windows does differently. Windows itself is not run."""

import io
import mimetypes
import re
import shutil
import socket
import time
from pathlib import Path

import pytest

from analytics.errors import BidscopeError
from app import watch
from app.resources import home
from app.web.inbox import Inbox
from app.web.listening import listen
from app.web.server import create_server
from tests.markets import WORKED, every_period, make_store, write_table

BATCH = "a" * 32


@pytest.fixture
def store(tmp_path):
    return make_store(tmp_path, WORKED)


def test_scripts_and_styles_load_whatever_the_registry_calls_them(store):
    for extension in (".js", ".css", ".svg"):
        mimetypes.add_type("text/plain", extension)
    client = create_server(store).test_client()
    expected = {"js": "javascript", "css": "text/css", "svg": "image/svg+xml"}
    linked = re.findall(r'(?:src|href)="(/[^"?]+\.(js|css|svg))', client.get("/").text)
    assert {extension for _, extension in linked} == set(expected)
    for path, extension in linked:
        with client.get(path) as response:
            assert expected[extension] in response.mimetype, path


def test_uploads_in_one_tick_of_the_clock_are_all_kept_in_order(monkeypatch):
    monkeypatch.setattr(time, "time_ns", lambda: 0)
    inbox = Inbox()
    for number in range(12):
        inbox.save(BATCH, "bids.csv", io.BytesIO(b"%d" % number))
    assert [int(file.read_text()) for file in inbox.files(BATCH)] == list(range(12))


@pytest.mark.parametrize(
    ("given", "kept"),
    [(r"C:\data\bids.csv", "bids.csv"), ("a<b>:c?.csv", "a_b__c_.csv"), ("NUL.csv", "_NUL.csv"), ("bids. ", "bids")],
)
def test_an_upload_gets_a_name_that_windows_allows(given, kept):
    inbox = Inbox()
    inbox.save(BATCH, given, io.BytesIO(b"x"))
    assert inbox.files(BATCH)[0].name == kept


@pytest.mark.skipif(not hasattr(socket, "SO_REUSEPORT"), reason="the stand-in needs SO_REUSEPORT")
def test_a_second_server_is_refused_a_busy_port(monkeypatch):
    exclusive = -5

    class WindowsSocket(socket.socket):
        def setsockopt(self, level, option, value):
            if option != exclusive:
                super().setsockopt(level, socket.SO_REUSEPORT if option == socket.SO_REUSEADDR else option, value)

    monkeypatch.setattr(socket, "socket", WindowsSocket)
    monkeypatch.setattr(socket, "SO_EXCLUSIVEADDRUSE", exclusive, raising=False)
    with listen("127.0.0.1", 0)[0] as first, pytest.raises(BidscopeError, match="try another --port"):
        listen("127.0.0.1", first.getsockname()[1])


def test_a_tilde_that_no_shell_expanded_is_the_home_folder(tmp_path, bidscope, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    name = write_table(tmp_path, "bids", WORKED).relative_to(tmp_path)
    (tmp_path / "settings.toml").write_text("cost_floor = 1")
    assert bidscope("import", f"~/{name}", "--store=~/italy").status == 0
    assert bidscope("table", "prices", "--store=~/italy", "--settings=~/settings.toml", "-o~/prices.csv").status == 0
    assert [(tmp_path / name).exists() for name in ("italy/store.json", "prices.csv", "~")] == [True, True, False]


def test_a_store_made_in_the_browser_is_found_by_name(tmp_path, store, bidscope, monkeypatch):
    monkeypatch.setenv("BIDSCOPE_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    shutil.copytree(store, home() / "stores" / "mine")
    assert set(bidscope("table", "counterfactual", "--store", "mine").table["date"]) == {"2025-01-15"}
    other = write_table(tmp_path, "bids", every_period(WORKED, date="2025-01-16"))
    bidscope("import", other, "--store", tmp_path / "mine")
    assert set(bidscope("table", "counterfactual", "--store", "mine").table["date"]) == {"2025-01-16"}


def test_a_dropped_file_that_its_copier_still_locks_is_imported_later(tmp_path, store, monkeypatch):
    (tmp_path / "drop").mkdir()
    file = write_table(tmp_path / "drop", "bids", every_period(WORKED, date="2025-01-16"))
    watcher, really_open = watch.Watcher(tmp_path / "drop", store), Path.open

    def locked(path, *arguments, **options):
        if path == file:
            raise PermissionError(13, "The file is being used by another process")
        return really_open(path, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", locked)
        watcher.look(0)
        watcher.look(10)
    assert "another process" in watch.watch_failures(store)[0].cause
    watcher.look(20)
    assert (watch.watch_failures(store), (store / "bids" / "2025-01-16.parquet").exists()) == ([], True)
