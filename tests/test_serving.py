"""A shared server: background work, the cache, many users and a cluster."""

import io
import os
import re
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import lxml.html
import pandas as pd
import pytest
import redis

import app
from analytics import import_files
from analytics.demo.build import build_demo
from analytics.results.spec import TableSpec
from app.blocks import Heading
from app.pages import build_section
from app.view import View
from app.web import site
from app.web.jobs import Jobs
from app.web.server import create_server
from tests.markets import WORKED, every_period, make_store, stored, study, write_table
from tests.servers import fetch, free_port, is_listening, page_request, running, serving, wait_for
from tests.test_store import versions

PRICES = "/download/overview/summary/price-paid.csv"


def mean_price(content):
    return pd.read_csv(io.BytesIO(content), skiprows=5)["Price paid (€/MWh)"].mean()


class SlowWork:
    def __init__(self):
        self.runs, self.finish = 0, threading.Event()

    def __call__(self, progress):
        self.runs += 1
        while not self.finish.wait(0.005):
            progress("Computing", 1, 4)
        return [Heading("done")]


def test_work_is_done_once_for_two_people_and_holds_up_nobody():
    jobs, work = Jobs(), SlowWork()
    first, second = jobs.start("year", work, "ada"), jobs.start("year", work, "bob")
    assert wait_for(lambda: first.progress == ("Computing", 1, 4))
    assert jobs.start("hour", lambda progress: [], "cy").wait(30)
    jobs.leave("ada")
    assert not second.wait(0.05)
    work.finish.set()
    assert second.wait(30)
    assert (work.runs, second.result()) == (1, [Heading("done")])


def test_brief_jobs_start_two_at_a_time_and_a_long_one_steps_aside(monkeypatch):
    monkeypatch.setattr("app.web.jobs._LONGEST_TURN", 60)
    jobs, long_work, running, most_at_once = Jobs(), SlowWork(), set(), []

    def brief(name, progress):
        running.add(name)
        threading.Event().wait(0.02)
        most_at_once.append(len(running))
        running.remove(name)
        return []

    for year in ("2024", "2025"):
        jobs.start(year, long_work, "ada")
    started = [jobs.start(name, partial(brief, name), "bob") for name in "abcdef"]
    assert all(job.wait(30) for job in started)
    long_work.finish.set()
    assert max(most_at_once) <= 2


def test_the_sections_of_one_page_run_side_by_side():
    jobs, both_running = Jobs(), threading.Barrier(2, timeout=30)
    started = [jobs.start(name, lambda progress: [both_running.wait()], "ada") for name in "ab"]
    assert all(job.wait(60) for job in started)
    assert {job.result()[0] for job in started} == {0, 1}


def test_a_job_that_fails_or_says_nothing_holds_up_nobody():
    jobs, finish = Jobs(), threading.Event()
    jobs.start("failing", lambda progress: [1 / 0], "ada")
    silent = jobs.start("silent", lambda progress: [finish.wait()], "ada")
    assert jobs.start("hour", lambda progress: [], "bob").wait(30)
    assert not silent.wait(0)
    finish.set()


def test_work_stops_when_its_last_watcher_cancels_and_can_start_again():
    jobs, work = Jobs(), SlowWork()
    job = jobs.start("year", work, "ada")
    jobs.leave("ada")
    assert job.wait(30)
    assert "Cancelled" in job.result()[0].lines[0]
    work.finish.set()
    again = jobs.start("year", work, "ada")
    assert again.wait(30)
    assert again.result() == [Heading("done")]


def test_working_ahead_gives_way_and_leaves_the_first_views_nothing_to_compute(tmp_path, monkeypatch):
    build_demo(tmp_path, days=2)
    served, work = site.Site(tmp_path, None), SlowWork()
    served.jobs.start("year", work, "ada")
    ahead = served.work_ahead()
    assert not ahead.wait(0.3)
    assert not (tmp_path / "results").exists()
    work.finish.set()
    assert ahead.wait(300)
    assert not ahead.result()
    monkeypatch.setattr("analytics.results.spec.TableSpec.build", None)
    client = create_server(tmp_path).test_client()
    assert b"Synthetic supply" in client.get("/download/counterfactuals/methods/methods.csv").data


def test_working_ahead_lets_go_of_the_days_that_a_reader_asks_for(tmp_path, monkeypatch):
    build_demo(tmp_path, days=3)
    served, began, reader_waits = site.Site(tmp_path, None), threading.Event(), threading.Event()
    build = TableSpec.build

    def slow_build(spec, day):
        began.set()
        reader_waits.wait(60)
        return build(spec, day)

    def read(progress):
        reader_waits.set()
        return build_section(served.context(View("today", {}), progress), "cases")

    monkeypatch.setattr(TableSpec, "build", slow_build)
    monkeypatch.setattr(site, "PAGES", {"today": site.PAGES["today"]})
    ahead = served.work_ahead()
    assert began.wait(60)
    reader = served.jobs.start("today", read, "ada", unattended=True)
    assert reader.wait(200) and ahead.wait(200)
    assert not [block for block in reader.result() if getattr(block, "kind", "") == "error"]


def test_an_import_appears_without_a_restart(tmp_path):
    store = make_store(tmp_path, every_period(WORKED))
    with serving("--store", store) as address:
        assert mean_price(fetch(address, PRICES)) == 100
        for price in (99, 98, 97):
            revised = [{**bid, "price": price if bid["price"] == 100 else bid["price"]} for bid in WORKED]
            import_files(write_table(tmp_path, "bids", every_period(revised)), store)
            assert mean_price(fetch(address, PRICES)) == price


def test_twenty_users_get_the_same_numbers_as_one(tmp_path):
    views = [
        f"/download/auction/auction/lerner.csv?date=2025-02-0{day}&period={day + 15}&scope={scope}"
        for day in (1, 2, 3)
        for scope in ("national", "network")
    ]
    views += [f"{PRICES}?{query}" for query in ("", "preset=paper-2022", "scope=zonal&zone=SICI", "cost_floor=90")]
    views += ["/download/overview/alerts/alerts.csv", "/download/congestion/power/price-gap.csv"]
    for name in ("alone", "crowd"):
        build_demo(tmp_path / name, days=6)
    alone = create_server(tmp_path / "alone").test_client()
    expected = {view: alone.get(view).data for view in views}

    def browse(user):
        assert b"notice error" not in fetch(
            address, "/_dash-update-component", page_request("/auction", f"?period={user + 1}")
        )
        return {view: fetch(address, view) for view in views[user % 12 :] + views[: user % 12]}

    with serving("--store", tmp_path / "crowd") as address, ThreadPoolExecutor(20) as users:
        assert list(users.map(browse, range(20))) == [expected] * 20


def test_redis_is_shared_and_may_fail(tmp_path, monkeypatch):
    if not shutil.which("redis-server") and not os.environ.get("CI"):
        pytest.skip("needs redis-server")
    store, port, built, build = make_store(tmp_path, every_period(WORKED)), free_port(), [], site.build_section
    monkeypatch.setattr(site, "build_section", lambda *arguments: built.append(1) or build(*arguments))

    def price_from_a_new_server():
        return mean_price(create_server(store, redis_url=f"redis://127.0.0.1:{port}").test_client().get(PRICES).data)

    with (
        running("redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", stdout=subprocess.DEVNULL),
        redis.Redis(port=port) as client,
    ):
        wait_for(lambda: is_listening(port))
        assert [price_from_a_new_server(), price_from_a_new_server(), len(built)] == [100, 100, 1]
        for junk in (b"!junk", b"!\x80\x04cno_such_module\nx\n.", b"7"):
            client.set(client.keys("bidscope:*")[0], junk)
            assert price_from_a_new_server() == 100
        assert len(built) == 4
        survivor = create_server(store, redis_url=f"redis://127.0.0.1:{port}").test_client()
        assert mean_price(survivor.get(PRICES).data) == 100
    assert [mean_price(survivor.get(PRICES).data), price_from_a_new_server()] == [100, 100]


@pytest.fixture
def cluster(tmp_path):
    port, dask, quiet = free_port(), (sys.executable, "-m", "dask"), {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
    )
    worker = (*dask, "worker", address, *local, "--nthreads", 1, "--no-nanny")
    with (
        running(*dask, "scheduler", "--port", port, *local, **quiet),
        running(*worker, **quiet) as first,
        running(*worker, **quiet),
    ):
        wait_for(lambda: is_listening(port))
        yield address, first


def on_cluster(address, *arguments):
    return subprocess.Popen(
        [sys.executable, "-m", "app", *map(str, arguments), "--scheduler", address], stderr=subprocess.PIPE, text=True
    )


def test_a_cluster_gives_identical_results_even_when_a_worker_is_killed(tmp_path, cluster, monkeypatch):
    address, worker = cluster
    files, local, shared = (
        [versions(tmp_path)[0], write_table(tmp_path, "bids", every_period(WORKED, date="2025-02-01"))],
        tmp_path / "local",
        tmp_path / "shared",
    )
    import_files(files, local)
    with on_cluster(address, "import", *files, "--store", shared) as process:
        assert process.wait() == 0, process.stderr.read()
    pd.testing.assert_frame_equal(stored(shared), stored(local))
    with on_cluster(address, "compute", "--store", shared, "--preset", "paper-2022") as process:
        wait_for(lambda: list(shared.glob("results/_bid_prices-*/*.parquet")))
        worker.kill()
        assert process.poll() is None
        assert process.wait() == 0, process.stderr.read()
    expected = {
        name: study(local, "paper-2022").table(name) for name in ("prices", "lerner", "counterfactual", "concentration")
    }
    monkeypatch.setattr("analytics.results.spec.TableSpec.build", None)  # so the workers' results are what is read
    for name, rows in expected.items():
        pd.testing.assert_frame_equal(study(shared, "paper-2022").table(name), rows, check_exact=True)


def test_a_scheduler_that_does_not_answer_is_named(short_demo):
    not_yet_computed = ("--store", short_demo, "--set", "window_share=0.377")
    with on_cluster(f"tcp://127.0.0.1:{free_port()}", "compute", *not_yet_computed) as process:
        assert "no Dask scheduler answers" in process.communicate()[1]


def test_a_download_is_found_whichever_section_its_link_names(tmp_path):
    client = create_server(make_store(tmp_path, every_period(WORKED))).test_client()
    assert mean_price(client.get("/download/overview/summary/price-paid.csv").data) == 100
    assert client.get("/download/overview/summary/nothing.csv").status_code == 404


def test_every_link_to_a_method_has_one_heading_to_land_on(tmp_path):
    page = lxml.html.fromstring(create_server(make_store(tmp_path, WORKED)).test_client().get("/methods").data)
    anchors = page.xpath("//@id")
    source = "".join(file.read_text(encoding="utf-8") for file in Path(app.__file__).parent.rglob("*.py"))
    wanted = set(re.findall(r'method="([a-z-]+)"', source)) - {"post"}
    wanted |= {target[1:] for target in page.xpath("//a/@href") if target.startswith("#")}
    assert {"from-the-gap-to-unexplained", "cases"} <= wanted
    assert [anchor for anchor in wanted if anchors.count(anchor) != 1] == []
