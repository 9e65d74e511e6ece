import io
import os
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

from analytics import import_files
from analytics.demo.build import build_demo
from analytics.results.spec import TableSpec
from app.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

REAL_DAY = "gme/offers/20241231MGPOffertePubbliche.csv.gz"


SLOW_FIXTURES = {"real_data", "demo", "browser"}
SLOW_MODULES = ("test_demo", "test_packaging", "test_pages", "test_serving", "test_tolerance", "test_tutorial")


def pytest_collection_modifyitems(items):
    for item in items:
        fixtures = set(getattr(item, "fixturenames", ()))
        if item.path.stem in SLOW_MODULES or SLOW_FIXTURES & fixtures:
            item.add_marker(pytest.mark.slow)
        if "browser" in fixtures:  # a click can miss while a busy machine redraws the page; the summary lists reruns
            item.add_marker(pytest.mark.flaky(reruns=1))


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def table(self):
        assert self.status == 0, self.err
        return pd.read_csv(io.StringIO(self.out))


@pytest.fixture
def bidscope(capsys):
    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Run(stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session", autouse=True)
def private_home(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BIDSCOPE_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session")
def real_data():
    folder = Path(os.environ.get("BIDSCOPE_REAL_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not (folder / REAL_DAY).is_file():
        pytest.skip("real market files may not be redistributed; BIDSCOPE_REAL_DATA names their folder")
    return folder


def _imported(factory, paths, **options):
    store = factory.mktemp("real") / "store"
    assert import_files(paths, store, **options).errors == []
    return store


@pytest.fixture(scope="session")
def real_day(real_data, tmp_path_factory):
    return _imported(tmp_path_factory, [real_data / REAL_DAY, *(real_data / "registry").glob("JRC*")])


@pytest.fixture(scope="session")
def iberian_day(real_data, tmp_path_factory):
    names = ["curva_pbc_uof_20240201.1", "prices_20240201.csv", "LISTA_UNIDADES.XLS"]
    return _imported(tmp_path_factory, [real_data / "omie" / name for name in names], market="iberia")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    store = tmp_path_factory.mktemp("demo") / "store"
    build_demo(store, days=59)  # to the end of March, with its clock change
    return store


@pytest.fixture(scope="session")
def short_demo(tmp_path_factory):
    store = tmp_path_factory.mktemp("short-demo") / "store"
    build_demo(store, days=8)
    return store


@pytest.fixture
def built(monkeypatch):
    """The tables and days that are computed from now on."""
    calls, build = [], TableSpec.build

    def counted(spec, day):
        calls.append((spec.name, day.book.day.isoformat()))
        return build(spec, day)

    monkeypatch.setattr(TableSpec, "build", counted)
    return calls
