"""Whole commands on 20 000 leaks, against starting Python and importing numpy.

python -m tests.benchmarks leaks
"""

import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from tests.benchmarks.rows import Row

LEAKS, ROUNDS, MOST = 20_000, 3, 12
HEADINGS = "Leak #,Found,Location,Lat,Long,MHz,Level (uV/m),Distance (ft),Cause,Repaired,Level after"


def write_table(path):
    """Every leak has its own time, place and level, and one in five is repaired."""
    chance, lines = random.Random(1), [HEADINGS]
    for number in range(LEAKS):
        found = datetime(2025, 1, 1) + timedelta(minutes=13 * number)
        place = f"{number} Elm St,{chance.uniform(39, 40):.5f},{chance.uniform(-99, -98):.5f}"
        read = (
            f"{chance.choice([133.2625, 612])},{chance.lognormvariate(3.5, 1):.1f},{chance.randint(10, 90)}"
        )
        repair = f"{found + timedelta(days=3):%m/%d/%Y},{chance.randint(0, 8)}" if number % 5 == 0 else ","
        lines.append(f"L{number},{found:%m/%d/%Y %H:%M},{place},{read},Loose connector,{repair}")
    path.write_text("\n".join(lines), encoding="utf-8")


def clock():
    """The commands' processor time, so that other work does not count. Windows does not report it."""
    times = os.times()
    return time.perf_counter() if sys.platform == "win32" else times.children_user + times.children_system


def seconds(*arguments):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # idle threads would pad numpy's time
    start = clock()
    process = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, env=environment)
    assert process.returncode in (0, 1), process.stderr
    assert not process.stderr
    return clock() - start


def rows():
    with tempfile.TemporaryDirectory() as folder:
        table, log = Path(folder) / "leaks.csv", Path(folder) / "plant.leaks"
        write_table(table)
        works = {
            "Import a table of 20 000 leaks": ("leak-log", "import", log, table),
            "The same, listing them all as JSON": ("leak-log", "import", log, table, "--json"),
            "Index of that table": ("leak-index", table, "--coverage=0.8"),
            "Index of that table, as JSON": ("leak-index", table, "--coverage=0.8", "--json"),
            "Index of that log, as JSON": ("leak-index", log, "--coverage=0.8", "--json"),
        }
        for work, command in works.items():
            ours, theirs = [], []
            for _ in range(ROUNDS):  # in turn, so that both meet the same load
                if "import" in command:
                    log.unlink(missing_ok=True)
                ours.append(seconds("-m", "fieldsweep", *command))
                theirs.append(seconds("-c", "import numpy"))
            yield Row(
                work, statistics.median(ours), "s", "`import numpy`", statistics.median(theirs), most=MOST
            )
