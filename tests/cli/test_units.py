"""`--unit` and the constant aperture, from one carrier of 60 dBµV/m at 1 GHz and 3 m."""

import csv

import pytest

from tests.making import antenna_file, write

CONVERT = "convert trace.csv --antenna 20dB/m --limit fcc-15.109-b --json"


@pytest.fixture(autouse=True)
def trace(tmp_path):
    write(tmp_path / "trace.csv", "MHz,dBuV\n990,0\n1000,40\n1010,0\n1500,0\n2000,34\n2010,0\n")


@pytest.mark.parametrize(
    ("unit", "level", "limit"),
    [
        ("dBuV/m", 60, 53.98),
        ("uV/m", 1000, 500),
        ("V/m", 1e-3, 5e-4),
        ("dBuA/m", 8.48, 2.46),
        ("dBpT", 10.46, 4.44),
        ("uW/cm2", 2.654e-7, 6.636e-8),
        ("W/m2", 2.654e-9, 6.636e-10),
        ("eirp-dBm", -35.23, -41.25),
        ("erp-dBm", -37.38, -43.40),
        ("dBm", -66.99, -73.01),
        ("dBuV", 40, 33.98),
        ("dBmV", -20, -26.02),
    ],
)
def test_the_limit_follows_the_unit_and_the_margin_stays(fieldsweep, tmp_path, unit, level, limit):
    ran = fieldsweep(f"{CONVERT} --unit {unit} --csv out.csv")
    peak = ran.json["peaks"][0]
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as stream:
        row = list(csv.DictReader(stream))[1]
    assert (ran.status, ran.json["unit"], row["unit"]) == (1, unit, unit)
    for shown in (peak, row):
        numbers = [float(shown[key]) for key in ("level", "limit", "margin_db")]
        assert numbers == pytest.approx([level, limit, -6.02], rel=2e-3, abs=0)
    assert ("plane wave" in (ran.json["unit_note"] or "")) == (unit in ("dBuA/m", "dBpT", "uW/cm2", "W/m2"))
    assert fieldsweep(CONVERT.replace("trace", "out")).json["peaks"][0]["level"] == pytest.approx(60)


def test_a_flat_field_is_flat_at_a_constant_aperture(fieldsweep, tmp_path):
    antenna_file(tmp_path / "horn.toml", [(900, 20), (1000, 20), (2000, 26), (2100, 26)])
    data = fieldsweep(f"{CONVERT} --antenna horn.toml --aperture-reference 1GHz").json
    assert [peak["level"] for peak in data["peaks"]] == pytest.approx([-66.99] * 2, abs=0.01)
    assert data["aperture"] == {"reference_hz": 1e9, "to_dbuv_m_db": pytest.approx(126.99, abs=0.01)}
    sloped = fieldsweep(f"{CONVERT} --aperture-reference 1GHz --gain-slope 0dB").json
    assert [peak["level"] for peak in sloped["peaks"]] == pytest.approx([-66.99] * 2, abs=0.03)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ("--unit furlongs", "furlongs"),
        ("--antenna none --limit none --unit V/m", "needs an antenna"),
        ("--gain-slope 20dB", "--aperture-reference"),
        ("--aperture-reference 1GHz --unit V/m", "is in dBm"),
        ("--report out.doc", ".pdf"),
    ],
)
def test_what_does_not_go_together_is_refused(fieldsweep, options, says):
    fieldsweep(f"{CONVERT} {options}").refused(2, says)
