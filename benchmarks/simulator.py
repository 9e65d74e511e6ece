"""Fifty-four units over 24 hours under three models."""

import os
import tempfile
from pathlib import Path

import tomli_w

from analytics import load_scenario, simulate
from analytics.methods.equilibrium.scenario import Scenario
from benchmarks.common import report, seconds


def ieee_118(generators: Path) -> Scenario:
    """The case's units dealt out to five firms, facing the shipped example's demand."""
    firms = [{"name": f"Firm {first}", "units": list(range(first, 55, 5))} for first in range(1, 6)]
    content = {
        "units_file": str(generators),
        "demand": load_scenario("five-firms").as_table()["demand"],
        "firms": firms,
    }
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "case.toml").write_text(tomli_w.dumps(content))
        return load_scenario(Path(folder) / "case.toml")


def main() -> None:
    scenarios = {"The shipped example, with minimum outputs": load_scenario("five-firms")}
    if real_data := os.environ.get("BIDSCOPE_REAL_DATA"):
        scenarios["The IEEE 118-bus units"] = ieee_118(
            Path(real_data).resolve() / "registry" / "case118_generators.csv"
        )
    for name, scenario in scenarios.items():
        time = seconds(lambda scenario=scenario: simulate(scenario), 3)
        report(name, f"{time:.2f} s", "about 1 s", time <= 1.2)


if __name__ == "__main__":
    main()
