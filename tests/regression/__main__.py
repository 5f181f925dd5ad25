"""Print each difference from the release. The exit status is 1 if accepted.toml does not name one of them.

python -m tests.regression [--seeds] [--accepted] [TEXT ...]
"""

import argparse
import multiprocessing
import os
import sys
import tempfile
from collections import Counter

from tests.regression import net


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.regression", description=__doc__.splitlines()[0])
    parser.add_argument("text", nargs="*", help="run only the inputs that contain one of these")
    parser.add_argument("--seeds", action="store_true", help="run the campaign's seeds too")
    parser.add_argument("--accepted", action="store_true", help="print the accepted differences too")
    options = parser.parse_args()
    chosen = [
        given
        for given in net.frozen()
        if (options.seeds or not net.is_seed(given)) and any(text in given for text in options.text or [""])
    ]
    inputs, counts = list(filter(net.is_present, chosen)), Counter()
    with tempfile.TemporaryDirectory() as home:
        os.environ["FIELDSWEEP_HOME"] = home
        with multiprocessing.Pool() as pool:
            for given, now in zip(inputs, pool.imap(net.outcome, inputs), strict=True):
                names = {line: net.correction_for(given, line) for line in net.differences(given, now)}
                counts.update(set(names.values()))
                shown = [
                    f"    {line}  ({name})" if name else f"    {line}"
                    for line, name in names.items()
                    if options.accepted or not name
                ]
                if shown:
                    print(given, *shown, sep="\n", flush=True)
    print(f"{len(inputs):5}  inputs run, and {len(chosen) - len(inputs)} left out because a file is absent")
    for name in dict.fromkeys(correction["name"] for correction in net.corrections()):
        print(f"{counts[name]:5}  corrected: {name}")
    print(f"{counts[None]:5}  with a difference that accepted.toml does not name")
    return int(counts[None] > 0)


if __name__ == "__main__":
    sys.exit(main())
