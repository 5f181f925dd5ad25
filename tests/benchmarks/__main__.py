"""Fieldsweep against the usual way, side by side: python -m tests.benchmarks [NAME ...]

It prints a Markdown table, and its status is 1 if a target is missed. The page of benchmarks has the methods.
"""

import argparse
import os
import platform
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import psutil

from fieldsweep.cli.spelling import spell_out_on_standard_streams

BENCHMARKS = {
    "draw": "bench_draw",
    "link": "bench_link",
    "correct": "bench_correct",
    "live": "bench_window",
    "scan": "bench_scan",
    "verdict": "bench_verdict",
    "launch": "bench_launch",
    "convert": "bench_convert",
    "close": "bench_close",
    "files": "bench_read",
    "leaks": "bench_leak_log",
    "meter": "bench_leak_meter",
}
ON_REQUEST = {"soak": "bench_soak", "recording": "bench_recording"}  # minutes long, and hard on the disk


def load():
    return f"other work takes {psutil.cpu_percent(1.0):.0f} % of the processor"


def main():
    spell_out_on_standard_streams()
    known = BENCHMARKS | ON_REQUEST
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__.splitlines()[-1])
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(known)}")
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := [name for name in names if name not in known]:
        parser.error(f"There is no benchmark called {unknown[0]}. Choose from {', '.join(known)}.")

    print(f"{platform.system()}, {os.cpu_count()} cores, Python {platform.python_version()}; {load()}.\n")
    print("| Work | Fieldsweep | Against | Ratio | Target | |\n|---|---|---|---|---|---|", flush=True)
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        # Every side runs from cached bytecode, as an installed program does.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ.setdefault("PYTHONPYCACHEPREFIX", str(Path(folder) / "bytecode"))
        for name in names:
            os.environ["FIELDSWEEP_HOME"] = str(Path(folder) / name)
            for row in import_module(f"tests.benchmarks.{known[name]}").rows():
                print("|", " | ".join(row.cells()), "|", flush=True)
                missed += row.missed
    print(f"\n{missed or 'None'} missed. Afterwards: {load()}.")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
