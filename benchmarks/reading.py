"""`read_data` beside `pandas.read_csv` on clean CSV files: time, CPU time and peak memory.

    python benchmarks/reading.py [ROWS]

The two take turns, so that a slow spell of the machine falls on both. Memory is measured in a
process of its own, so that the C parser's counts too (Linux only).
"""

import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import groups, verdict

from pydiscrim import read_data

TARGET, TURNS = 2, 9
SEMICOLONS = {"sep": ";", "decimal": ","}
MEMORY = """
import re
import pandas as pd
from pydiscrim.files import ReadOptions, read_chunks, read_data

def megabytes(field):
    return int(re.search(field + r":\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000

before = megabytes("VmRSS")
{reading}
print(megabytes("VmHWM") - before)
"""


def files(rows):
    """Each one's name and table, what pandas needs to read it, and what else to write it."""
    exact = groups(rows, p=10)[0]
    exact["g"] = np.array(["setosa", "versicolor", "virginica", "other", "unknown"])[exact.g]
    table, rng = exact.round(5), np.random.default_rng(1)
    accents = table.replace({"g": {"other": "été"}})
    yield "commas", table, {}, {}
    yield "semicolons, decimal commas", table, SEMICOLONS, {}
    windows = {"lineterminator": "\r\n", "encoding": "utf-8-sig"}
    yield "the same, as Excel's UTF-8", accents, SEMICOLONS, windows
    yield "the same, in cp1252", accents, SEMICOLONS | {"encoding": "cp1252"}, {}
    yield "quoted text", table, {}, {"quoting": csv.QUOTE_NONNUMERIC}
    yield "blanks", table, {"sep": " "}, {}
    yield "3% missing", table.mask(rng.random(table.shape) < 0.03), {}, {}
    yield "17 digits", exact, {}, {}
    yield "with identifiers", table.assign(id="P" + table.index.astype(str)), {}, {}
    words = {f"x{j}": rng.choice(["never", "rarely", "often", "always"], rows) for j in range(9)}
    yield "10 labels and a number", table.assign(**words), {}, {}
    yield "4 short numbers", table.iloc[:, -5:].round(2), {}, {}


def timed(job):
    wall, cpu = time.perf_counter(), time.process_time()
    _kept = job()  # freeing it is not part of the reading
    return time.perf_counter() - wall, time.process_time() - cpu


def megabytes(reading):
    command = [sys.executable, "-c", MEMORY.format(reading=reading)]
    return float(subprocess.run(command, capture_output=True, check=True).stdout)


def race(name, path, dialect):
    encoding = dialect.get("encoding")
    jobs = (lambda: pd.read_csv(path, **dialect), lambda: read_data(path, encoding=encoding))
    theirs, ours = np.array([list(map(timed, jobs)) for _ in range(TURNS)]).swapaxes(0, 1)
    wall, cpu = np.median(ours / theirs, axis=0)
    memory = megabytes(f"read_data({path!r}, encoding={encoding!r})") / megabytes(
        f"pd.read_csv({path!r}, **{dialect})"
    )
    options = f"ReadOptions(encoding={encoding!r})"
    chunks = megabytes(f"sum(map(len, read_chunks({path!r}, {options}, 20_000)))")
    print(
        f"{name:28}{np.median(ours[:, 0]):8.2f}{wall:8.2f}{cpu:8.2f}{memory:8.2f}"
        f"{verdict(max(wall, memory) <= TARGET):>8}{chunks:13.0f} MB",
        flush=True,
    )


def main(rows):
    print(f"{rows:,} rows of 10 numbers and a label. Ratios to pandas {pd.__version__}:")
    print(f"{'':28} seconds    time     CPU  memory{TARGET:8}     read_chunks")
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "table.csv")
        for name, table, dialect, writing in files(rows):
            table.to_csv(path, index=False, **dialect, **writing)
            found = read_data(path, encoding=dialect.get("encoding"))
            pd.testing.assert_frame_equal(found.fillna(np.nan), table, check_exact=True)
            race(name, path, dialect)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
