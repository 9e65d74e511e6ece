"""The watched folder, the health check, backups, and work whose page has closed."""

import io
import json
import os
import subprocess
import sys
import threading
import zipfile
from datetime import date

import pytest

from analytics import import_files
from analytics.errors import InputError, StoreError
from analytics.store.backup import back_up
from analytics.store.store import Store
from app import watch
from app.audit import latest_entries
from app.watch import Watcher, watch_failures
from app.web import jobs, routes
from app.web.inbox import Inbox
from app.web.server import create_server
from app.web.users import Users
from tests.markets import WORKED, every_period, make_store, snapshot, stored, study, write_table
from tests.servers import fetch, serving, wait_for

FIRST, SECOND = date(2025, 1, 15), date(2025, 1, 16)


@pytest.fixture
def store(tmp_path):
    return make_store(tmp_path, every_period(WORKED))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "drop").mkdir()
    return tmp_path / "drop"


def second_day(tmp_path, bids=WORKED):
    return write_table(tmp_path, "bids", every_period(bids, date=str(SECOND))).read_bytes()


def settle(watcher, start=0):
    watcher.look(start)
    watcher.look(start + watch.SETTLE_SECONDS)


def test_a_file_is_imported_once_it_stops_growing_and_its_day_is_computed(tmp_path, store, folder, monkeypatch):
    content, watcher = second_day(tmp_path), Watcher(folder, store)
    for step, size in enumerate((200, 900, len(content))):
        (folder / "day.csv").write_bytes(content[:size])
        watcher.look(100 * step)
        assert Store(store).days("bids") == [FIRST]
    (folder / "other.csv.crdownload").write_text("half")
    before = snapshot(folder)
    watcher.look(300)
    assert Store(store).days("bids") == [FIRST, SECOND]
    assert (snapshot(folder), watch_failures(store)) == (before, [])
    assert latest_entries(store, 1)[0][1:] == (watch.USER, "import", "day.csv")
    monkeypatch.setattr("analytics.results.spec.TableSpec.build", None)
    assert set(study(store).table("counterfactual", SECOND, SECOND)["price"]) == {100}


def test_a_restart_does_not_bring_back_a_day_that_was_removed(tmp_path, store, folder):
    (folder / "day.csv").write_bytes(second_day(tmp_path))
    settle(Watcher(folder, store))
    Store(store).remove_day(SECOND)
    settle(Watcher(folder, store))
    assert Store(store).days("bids") == [FIRST]


def test_files_that_arrive_together_are_imported_together(tmp_path, store, folder):
    header, *rows = second_day(tmp_path).splitlines(keepends=True)
    watcher = Watcher(folder, store)
    (folder / "a.csv").write_bytes(header + b"".join(row for row in rows if b"Alpha" in row))
    watcher.look(0)
    (folder / "b.csv").write_bytes(header + b"".join(row for row in rows if b"Alpha" not in row))
    settle(watcher, 10)
    assert len(stored(store)) == 2 * len(rows)


def test_a_failure_is_kept_until_its_file_is_mended_or_taken_away(tmp_path, store, folder):
    good, watcher = second_day(tmp_path), Watcher(folder, store)
    (folder / "sub").mkdir()
    for name in ("day.csv", "sub/day.csv"):
        (folder / name).write_bytes(good.replace(b",sell,", b",sall,", 1))
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        archive.writestr("inner.csv", good.replace(b",sell,", b",sall,", 1))
    settle(watcher)
    assert sorted(failure.file for failure in watch_failures(store)) == ["all.zip", "day.csv", "sub/day.csv"]
    assert all("sall" in failure.cause for failure in watch_failures(store))
    (folder / "day.csv").write_bytes(good + b"\n")
    (folder / "all.zip").unlink()
    settle(Watcher(folder, store))
    assert [failure.file for failure in watch_failures(store)] == ["sub/day.csv"]
    assert Store(store).days("bids") == [FIRST, SECOND]


@pytest.mark.parametrize("removed", ["a.csv", "b.csv"])
def test_when_one_of_two_files_in_conflict_is_removed_the_other_is_imported(tmp_path, store, folder, removed):
    watcher = Watcher(folder, store)
    (folder / "a.csv").write_bytes(second_day(tmp_path))
    (folder / "b.csv").write_bytes(second_day(tmp_path, [bid | {"price": bid["price"] + 1} for bid in WORKED]))
    settle(watcher)
    assert sorted(failure.file for failure in watch_failures(store)) == ["a.csv", "b.csv"]
    assert Store(store).days("bids") == [FIRST]
    (folder / removed).unlink()
    settle(Watcher(folder, store))
    assert (Store(store).days("bids"), watch_failures(store)) == ([FIRST, SECOND], [])


def test_a_new_file_goes_before_a_backlog_which_outlasts_a_restart(tmp_path, store, folder, monkeypatch):
    def drop(name, numbers):
        rows = [bid | {"date": f"2025-02-{number:02d}"} for number in numbers for bid in WORKED]
        (folder / name).write_bytes(write_table(tmp_path, "bids", rows).read_bytes())

    computed, watcher = [], Watcher(folder, store)
    monkeypatch.setattr(watch, "COMPUTING_SECONDS", 0)  # one day in each round
    monkeypatch.setattr(Watcher, "_failures_in_computing", lambda self, day: computed.append(day.day) or [])
    drop("backlog.csv", range(1, 6))
    settle(watcher)
    drop("today.csv", [6])
    settle(watcher, 10)
    assert computed == [5, 4, 6]
    while Watcher(folder, store).look(20):
        pass
    assert computed == [5, 4, 6, 3, 2, 1]


KILLS_A_WORKER = """
import os, signal
from analytics.runtime.processes import run_on_workers, standing_workers, uses_workers

def workers():
    return set(run_on_workers(iter([os.getpid] * 16))) - {os.getpid()}

with standing_workers():
    if uses_workers(16, None):
        first = workers()
        os.kill(min(first), signal.SIGKILL)
        while workers() & first:  # each range is finished all the same
            pass
        assert uses_workers(16, None) and workers() - first
        print("replaced")
"""


@pytest.mark.slow
def test_a_killed_worker_is_logged_and_replaced():
    done = subprocess.run([sys.executable, "-c", KILLS_A_WORKER], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    if not done.stdout:
        pytest.skip("standing workers need Linux and two cores")
    assert done.stderr.count("a worker was stopped") == 1


def test_an_import_that_fails_for_the_stores_sake_is_tried_again(tmp_path, store, folder, monkeypatch):
    def full(*arguments, **options):
        raise StoreError("No space left on device")

    (folder / "day.csv").write_bytes(second_day(tmp_path))
    watcher = Watcher(folder, store)
    with monkeypatch.context() as patch:
        patch.setattr("app.audit.import_files", full)
        settle(watcher)
    assert [failure.cause for failure in watch_failures(store)] == ["No space left on device"]
    watcher.look(watch.SETTLE_SECONDS + watch.RETRY_SECONDS)
    assert (Store(store).days("bids"), watch_failures(store)) == ([FIRST, SECOND], [])


def test_a_folder_that_goes_away_is_a_failure_until_it_is_back(store, folder):
    watcher = Watcher(folder, store)
    folder.rmdir()
    watcher.look(0)
    assert "cannot be read" in watch_failures(store)[0].cause
    with pytest.raises(InputError, match="no such folder"):
        Watcher(folder, store)
    folder.mkdir()
    watcher.look(1)
    assert watch_failures(store) == []


def test_a_running_server_watches_and_is_backed_up_and_restored(tmp_path, store, folder, bidscope):
    (store / "cases").mkdir()
    (store / "cases" / "note.txt").write_text("ours")
    (folder / "day.csv").write_bytes(second_day(tmp_path))
    with serving("--store", store, "--watch", folder) as address:
        wait_for(lambda: (store / "watch.json").exists(), 120)
        assert fetch(address, "/health") == b"ok"
        Users(store).add("ada", "editor", "a long enough password")
        assert bidscope("backup", "--store", store, "-o", tmp_path / "all.zip").status == 0
    copy = tmp_path / "copy"
    assert bidscope("restore", tmp_path / "all.zip", "--store", copy).status == 0
    assert stored(copy).equals(stored(store))
    assert Store(copy).days("bids") == [FIRST, SECOND]
    assert (copy / "cases" / "note.txt").read_text() == "ours"
    assert Users(copy).verify("ada", "a long enough password")
    assert [entry.action for entry in latest_entries(copy, 9)] == ["restore", "import"]
    assert not (copy / "results").exists()
    if os.name == "posix":
        private = (tmp_path / "all.zip", copy / "users.json", copy / "pseudonyms.key")
        assert {file.stat().st_mode & 0o777 for file in private} == {0o600}


def test_a_backup_waits_for_an_import_to_finish(tmp_path, store):
    copying = threading.Thread(target=back_up, args=(Store(store), tmp_path / "all.zip"))
    with Store(store).writing():
        copying.start()
        copying.join(0.3)
        (store / "bids" / "last.txt").write_text("written at the end of an import")
    copying.join()
    with zipfile.ZipFile(tmp_path / "all.zip") as archive:
        assert "bids/last.txt" in archive.namelist()


def test_restore_never_overwrites(tmp_path, store, bidscope):
    archive = tmp_path / "all.zip"
    bidscope("backup", "--store", store, "-o", archive)
    import_files(write_table(tmp_path, "bids", every_period(WORKED, date=str(SECOND))), store)
    assert "--replace" in bidscope("restore", archive, "--store", store).err
    assert "not a store" in bidscope("restore", archive, "--store", tmp_path, "--replace").err
    assert Store(store).days("bids") == [FIRST, SECOND]
    assert bidscope("restore", archive, "--store", store, "--replace").status == 0
    (aside,) = store.parent.glob("*.before-restore-*")
    assert (Store(store).days("bids"), Store(aside).days("bids")) == ([FIRST], [FIRST, SECOND])


def repacked(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    change(members)
    changed = io.BytesIO()
    with zipfile.ZipFile(changed, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return changed.getvalue()


def reach_outside(members):
    contents = json.loads(members["backup.json"])
    members["../outside.json"], contents["sha256"]["../outside.json"] = (
        members["store.json"],
        contents["sha256"]["store.json"],
    )
    members["backup.json"] = json.dumps(contents)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content[: len(content) // 2],
        lambda content: content[:500] + bytes([content[500] ^ 1]) + content[501:],
        lambda content: repacked(content, lambda members: members.pop(f"bids/{FIRST}.parquet")),
        lambda content: repacked(content, lambda members: members.update({f"bids/{FIRST}.parquet": b"other"})),
        lambda content: repacked(content, lambda members: members.pop("backup.json")),
        lambda content: repacked(content, reach_outside),
    ],
)
def test_a_damaged_backup_is_refused_whole(tmp_path, store, bidscope, damage):
    archive = tmp_path / "all.zip"
    bidscope("backup", "--store", store, "-o", archive)
    archive.write_bytes(damage(archive.read_bytes()))
    before = snapshot(tmp_path)
    run = bidscope("restore", archive, "--store", store, "--replace")
    assert (run.status, "damaged" in run.err, snapshot(tmp_path)) == (1, True, before)


def test_a_backup_names_a_stored_file_that_is_corrupt(tmp_path, store, bidscope):
    (store / "bids" / f"{FIRST}.parquet").write_bytes(b"junk")
    run = bidscope("backup", "--store", store, "-o", tmp_path / "all.zip")
    assert (run.status, f"{FIRST}.parquet is corrupt" in run.err) == (1, True)


@pytest.mark.parametrize(
    ("name", "content", "part"),
    [
        ("users.json", "{", "users"),
        ("users.json", '{"users": {"ada": 1}}', "users"),
        ("users.json", '{"users": {}}', "users"),
        ("store.json", "{", "store"),
        (f"bids/{FIRST}.parquet", "junk", "store"),
    ],
)
def test_health_fails_when_the_users_or_the_store_cannot_be_read(store, name, content, part):
    Users(store).add("ada", "editor", "a long enough password")
    client = create_server(store).test_client()
    assert client.get("/health").status_code == 200
    (store / name).write_text(content)
    assert (client.get("/health").status_code, client.get("/health").text) == (503, f"the {part} cannot be read")
    refusal = client.get("/methods")
    assert refusal.status_code in (401, 503)
    assert str(store) not in refusal.text


def test_uploads_of_a_killed_server_are_cleared_and_those_of_a_running_one_kept(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    running = Inbox()
    running.save("a" * 32, "kept.csv", io.BytesIO(b"x"))
    killed = "import io, os; from app.web.inbox import Inbox; inbox = Inbox()"
    killed += "; inbox.save('b' * 32, 'left.csv', io.BytesIO(b'x')); os._exit(0)"
    subprocess.run([sys.executable, "-c", killed], env=os.environ | {"TMPDIR": str(tmp_path)}, check=True)
    assert sorted(file.name for file in tmp_path.rglob("*.csv")) == ["kept.csv", "left.csv"]
    Inbox()
    assert [file.name for file in tmp_path.rglob("*.csv")] == ["kept.csv"]


def test_work_stops_when_its_page_no_longer_asks_for_it(monkeypatch):
    def endless(progress):
        while True:
            progress("Computing", 1, 2)

    monkeypatch.setattr(jobs, "_PATIENCE", 0.05)
    job = jobs.Jobs().start("year", endless, "ada")
    assert job.wait(30)
    assert job.cancelled


def test_a_report_stops_when_its_download_is_given_up(store, monkeypatch):
    started, stopped = threading.Event(), threading.Event()

    def endless(context, *arguments):
        started.set()
        try:
            while not stopped.wait(0.01):
                context._progress("Computing", 1, 2)
        finally:
            stopped.set()

    monkeypatch.setattr(routes, "write_report", endless)
    client = create_server(store).test_client()
    response = client.get("/download/report.html", environ_base={"waitress.client_disconnected": started.is_set})
    assert (response.status_code, stopped.is_set()) == (499, True)


def test_the_limit_on_results_is_applied_at_the_start_and_a_bad_one_refused(store, bidscope, monkeypatch):
    monkeypatch.setenv("BIDSCOPE_RESULTS_LIMIT", "")
    monkeypatch.setattr("app.web.server.serve", lambda *arguments, **options: None)
    assert bidscope("compute", "--store", store).status == 0
    assert "500MB or 10GB" in bidscope("serve", "--store", store, "--results-limit", "plenty").err
    assert list(store.glob("results/*/*"))
    assert bidscope("serve", "--store", store, "--results-limit", "1B").status == 0
    assert not list(store.glob("results/*/*"))
