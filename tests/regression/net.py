"""What the release gave for each input, what this code gives, and the differences between the two."""

import contextlib
import io
import json
import math
import shlex
import tempfile
import tomllib
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

from fieldsweep import InputError, InstrumentError, cli
from fieldsweep_sim import Simulator
from tests.benchmarks import campaign
from tests.benchmarks.campaign_cases import make_case

HERE = Path(__file__).parent
SHARED = HERE.parents[2] / "shared"
FOLDERS = {
    "fixtures": HERE / "fixtures",
    "readers": next(HERE.parent.glob("files/**/fixtures/rigol_dsa.csv")).parent,
    "samples": SHARED / "samples",
    "cases": SHARED / "cases",
}
NUMBERS = (
    *("points", "start_hz", "stop_hz", "min_frequency_hz", "max_frequency_hz", "max_value", "rbw_hz"),
    *("field_uv_m", "field_uv_m_at_3m", "limit_uv_m", "margin_db"),
    *("index_db", "as_found_db", "with_uhf_db", "leaks_counted"),
)
WORDS = ("verdict", "provisional", "unit", "format", "detector")
TOP_PEAKS = 3
ROUNDING = {"abs_tol": 0.011}  # numbers are frozen with two decimals
NOISE = {"abs_tol": 1.0, "rel_tol": 0.05}  # one sweep more or fewer gives the simulator other noise


@cache
def frozen():
    """The release's outcome, by input. An input is a command line, or `seed N` of the campaign."""
    lines = map(json.loads, (HERE / "frozen.jsonl").read_text(encoding="utf-8").splitlines())
    return {line.pop("input"): line for line in lines}


@cache
def frozen_keys():
    """The sets of JSON keys that the release printed. An outcome's `keys` is an index into this list."""
    return [set(line.split()) for line in (HERE / "keys.txt").read_text(encoding="utf-8").splitlines()]


def is_seed(given):
    return given.startswith("seed ")


def is_present(given):
    """Real instruments' files are kept outside the project."""
    return all(folder.is_dir() for name, folder in FOLDERS.items() if f" {name}/" in given)


def outcome(given):
    return _scanned(int(given.split()[1])) if is_seed(given) else _printed(given)


def _printed(command):
    with contextlib.ExitStack() as stack:

        def resolved(word):
            if word.startswith("sim@"):
                return stack.enter_context(Simulator(word[4:], "leakage", time_scale=0)).resource
            folder, _, name = word.partition("/")
            return str(FOLDERS[folder] / name) if folder in FOLDERS else word

        stack.enter_context(campaign.no_pauses())
        stack.enter_context(contextlib.redirect_stderr(io.StringIO()))
        output = stack.enter_context(contextlib.redirect_stdout(io.StringIO()))
        status = cli.run([*map(resolved, shlex.split(command)), "--json"])
    if not output.getvalue():
        return {"status": status}
    data = json.loads(output.getvalue())
    found = {"status": status} | {key: data[key] for key in WORDS if key in data}
    found |= {key: _rounded(data[key]) for key in NUMBERS if key in data}
    for key in {"reasons", "warnings"} & data.keys():
        found[key] = sorted({each["code"] for each in data[key]})
    for rank, peak in enumerate(data.get("peaks", [])[:TOP_PEAKS]):
        found[f"peak{rank}"] = [_rounded(peak[key]) for key in ("frequency_hz", "level", "margin_db")]
    return found | {"keys": set(_keys(data))}


def _scanned(seed):
    with tempfile.TemporaryDirectory() as name, campaign.no_pauses():
        try:
            result = campaign.measure(make_case(seed, Path(name)), Path(name))
        except (InputError, InstrumentError) as error:
            return {"error": "input" if isinstance(error, InputError) else "instrument"}
    return {
        "verdict": str(result.verdict),
        "provisional": result.provisional,
        "reasons": sorted({each.code for each in result.reasons}),
        "warnings": sorted({each.code for each in result.warnings}),
        "margin_db": result.worst and _rounded(result.worst.margin_db),
    }


def _rounded(number):
    return round(number, 2) if isinstance(number, float) else number


def _keys(data, prefix=""):
    if isinstance(data, list):
        for each in data:
            yield from _keys(each, prefix)
    elif isinstance(data, dict):
        for key, each in data.items():
            yield prefix + key
            yield from _keys(each, f"{prefix}{key}.")


def differences(given, now):
    """Each as a line such as `verdict: pass -> fail`, `reasons: +overload` or `keys: -peaks.level`."""
    then = frozen()[given]
    if ("keys" in then, "error" in then) != ("keys" in now, "error" in now):
        return [f"outcome: {_in_short(then)} -> {_in_short(now)}"]
    lines = []
    for field in sorted(then.keys() | now.keys()):
        old, new = then.get(field), now.get(field)
        if field == "keys":
            lines += [f"keys: -{key}" for key in sorted(frozen_keys()[old] - new)]  # keys may be added
        elif field in ("reasons", "warnings"):
            lines += [f"{field}: -{code}" for code in old or () if code not in (new or ())]
            lines += [f"{field}: +{code}" for code in new or () if code not in (old or ())]
        elif not _agree(old, new, NOISE if is_seed(given) or "sim@" in given else ROUNDING):
            lines.append(f"{field}: {old} -> {new}")
    return lines


def _in_short(found):
    return "refused" if "error" in found or found.keys() == {"status"} else found.get("verdict") or "read"


def _agree(old, new, tolerance):
    if isinstance(old, list) and isinstance(new, list):
        return all(_agree(*pair, tolerance) for pair in zip(old, new, strict=True))
    if isinstance(old, float) and isinstance(new, int | float):
        return math.isclose(old, new, **tolerance)
    return old == new


@cache
def corrections():
    return tomllib.loads((HERE / "accepted.toml").read_text(encoding="utf-8")).get("correction", [])


def correction_for(given, difference):
    """The name of the correction that accounts for a difference, or None."""
    for correction in corrections():
        pairs = (given, correction["inputs"]), (difference, correction["differences"])
        if all(any(fnmatchcase(text, pattern) for pattern in patterns) for text, patterns in pairs):
            return correction["name"]
    return None
