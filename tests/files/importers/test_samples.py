"""Real instruments' and laboratories' files, against the values published with them."""

import json

import pytest

from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers.opening import Hints, inspect, read_as_profile
from tests.conftest import SAMPLES
from tests.making import read_trace

MANIFEST = SAMPLES / "manifest.json"
ENTRIES = json.loads(MANIFEST.read_text(encoding="utf-8")) if MANIFEST.exists() else []
each_sample = pytest.mark.parametrize("entry", ENTRIES, ids=[entry["file"] for entry in ENTRIES])


def assert_figures(found, expected):
    assert found["points"] == expected["points"]
    for key in ("first_value", "last_value", "max_value"):
        assert found[key] == pytest.approx(expected[key], abs=1e-6), key
    assert found["max_value_at_hz"] == pytest.approx(expected["max_frequency_hz"], abs=0.01)
    if expected.get("strictly_ascending", True):
        assert found["min_frequency_hz"] == pytest.approx(expected["first_frequency_hz"], abs=0.01)
        assert found["max_frequency_hz"] == pytest.approx(expected["last_frequency_hz"], abs=0.01)


@each_sample
def test_inspect_gives_the_published_values_with_no_hints(samples, entry):
    expected, found = entry["expected"], inspect(samples / entry["file"])
    held = expected.get("sweeps", 1) > 1
    assert_figures(found, expected["other_series"][0] if held else expected)
    assert found["unit"] == expected["amplitude_unit"]
    assert found["rbw_hz"] == expected["rbw_hz"]
    stated = expected["detector"]
    assert found["detector"] == (stated and ("quasi-peak" if "quasi" in stated else "peak"))
    assert len(found["empty_series"]) == len(expected.get("empty_series", []))
    json.dumps(found, allow_nan=False)
    if not held:
        others = [name for name in found["all_series"] if name != found["series"]]
        for name, other in zip(others, expected.get("other_series", []), strict=True):
            assert_figures(inspect(samples / entry["file"], Hints(series=name)), other)


@each_sample
def test_each_sample_serves_its_purpose_and_no_other(samples, entry):
    path, expected = samples / entry["file"], entry["expected"]
    kind, unit = expected["kind"], expected["amplitude_unit"]
    if kind == "trace":
        sdr = "sweeps" in expected
        sweep, _ = read_trace(path, Hints(level_unit=None if unit or sdr else "dBm"))
        assert sweep.unit == ("dB" if sdr else "dBuV/m" if unit == "dBuV/m" else "dBm")
        assert sweep.foreign_correction is None
        for role in ("antenna", "cable"):
            with pytest.raises(InputError):
                read_as_profile(path, role)
    elif kind == "limit":
        variant = expected.get("series", "") if unit else "dBuV/m"
        limit = read_as_profile(path, "limit", variant)[0].build("limit")
        assert limit.span_hz == pytest.approx((expected["first_frequency_hz"], expected["last_frequency_hz"]))
        assert limit.bands[0].start_level_db == pytest.approx(expected["first_value"])
    else:
        role = (
            "antenna"
            if kind == "antenna-factor" or unit == "dBi"
            else {"loss": "cable", "gain": "preamp"}[kind]
        )
        component = read_as_profile(path, role)[0].build("part")
        assert component.table.value_db[-1] == pytest.approx(abs(expected["last_value"]), abs=1e-6)
        if role == "antenna":
            assert component.quantity == ("gain" if unit == "dBi" else "factor")
        elif unit or "preamp" in path.name:
            with pytest.raises(InputError):
                read_as_profile(path, "cable" if role == "preamp" else "preamp")


def test_an_unstated_level_unit_must_be_given(samples):
    with pytest.raises(AmbiguityError, match="--level-unit"):
        read_trace(samples / "traces" / "agilent_e4411b_esa.csv")
