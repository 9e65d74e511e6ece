"""Native XML into a store, against pandas.read_xml reading the same files."""

import shutil
from datetime import timedelta

import pandas as pd

from benchmarks.common import bidscope, report, seconds, workspace
from benchmarks.real_size import FIRST_DAY, write_xml

FILES = 4


def main() -> None:
    with workspace() as folder:
        files, store, large = (
            [folder / f"day-{index}.xml" for index in range(FILES)],
            folder / "imported",
            folder / "quarters.xml",
        )
        for index, file in enumerate(files):
            if not file.exists():
                write_xml(file, FIRST_DAY + timedelta(days=index), 130_000)
        if not large.exists():
            write_xml(large, FIRST_DAY, 620_000, minutes=15)

        def imported(*paths: object) -> tuple[float, float]:
            shutil.rmtree(store, ignore_errors=True)
            return bidscope("import", *paths, "--store", store)

        imported(files[0])  # compiles the scanner
        ours, (time, memory) = imported(*files)[0], imported(large)
        theirs = seconds(lambda: [len(pd.read_xml(file, xpath="/NewDataSet/OfferteOperatori")) for file in files])
        report(f"pandas.read_xml, {FILES} files of {files[0].stat().st_size / 1e6:.0f} MB", f"{theirs:.1f} s")
        report(
            "bidscope import of the same, start-up and writing included",
            f"{ours:.1f} s, {theirs / ours:.1f}× faster",
            "≥ 8×",
            theirs >= 8 * ours,
        )
        report(
            f"One quarter-hour file of {large.stat().st_size / 1e6:.0f} MB",
            f"{time:.1f} s, {memory:.2f} GB",
            "< 1 GB",
            memory < 1,
        )


if __name__ == "__main__":
    main()
