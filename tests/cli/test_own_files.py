"""A trace from a USB stick, judged with one's own tables."""

from pathlib import Path

import pytest

SHEET = "MHz,AF vertical 3 m (dB/m),AF vertical 10 m (dB/m)\n100,10,9\n200,11,10\n300,14,13\n"
CHAIN = "--antenna sheet.csv@3m --limit fcc-15.109-b"


@pytest.fixture(autouse=True)
def _files(fieldsweep):
    Path("sheet.csv").write_text(SHEET, "utf-8")
    for name, at_250_dbuv in (("trace.csv", 50), ("off.csv", 5)):
        rows = "".join(f"{mhz},{at_250_dbuv if mhz == 250 else 5}\n" for mhz in range(30, 401))
        Path(name).write_text(f"Frequency (MHz),Level (dBuV)\n{rows}", "utf-8")


def codes(notices):
    return [notice["code"] for notice in notices]


def test_a_part_of_a_trace_is_judged_and_says_so(fieldsweep):
    assert "uncovered" in codes(fieldsweep(f"convert trace.csv {CHAIN} --json").json["reasons"])
    part = fieldsweep(f"convert trace.csv {CHAIN} --start 100MHz --stop 200MHz --json --record part.fsw").json
    assert (part["verdict"], part["points"], part["start_hz"], part["stop_hz"]) == ("pass", 101, 100e6, 200e6)
    assert part["setup"]["antenna"] == "sheet.csv@3m"
    again = fieldsweep("convert part.fsw --json").json
    assert (again["points"], again["setup"]["antenna"]) == (101, "sheet.csv@3m")
    assert "narrowed" in codes(part["warnings"])
    assert "narrowed" in codes(again["warnings"])


def test_a_part_is_compared_with_the_whole_ambient(fieldsweep):
    ran = fieldsweep(f"convert trace.csv {CHAIN} --start 100MHz --stop 300MHz --ambient off.csv --json")
    worst = ran.json["peaks"][0]
    assert (ran.status, worst["frequency_hz"], worst["origin"]) == (1, 250e6, "product")
    assert worst["level"] == pytest.approx(50 + 12.5, abs=0.01)


@pytest.mark.parametrize("span", ["--start 1GHz", "--stop 200", "--start 200MHz --stop 100MHz"])
def test_a_span_with_no_readings_is_refused(fieldsweep, span):
    fieldsweep(f"convert trace.csv {span}").refused(2, "covers 30 MHz to 400 MHz")


def test_each_range_of_a_scan_is_judged_by_its_own_bandwidth(fieldsweep):
    def scan(upper_rbw_hz):
        rows = [f"{hz};10;" for hz in (*range(149_000, 150_000, 100), *range(150_000, 200_001, 100))]
        ranges = [(149_000, 150_000, 200), (150_000, 200_000, upper_rbw_hz)]
        opening = "".join(
            f"Scan {number}:\nStart;{start};Hz\nStop;{stop};Hz\nRBW;{rbw};Hz\n"
            for number, (start, stop, rbw) in enumerate(ranges, 1)
        )
        Path("scan.dat").write_text(
            f"Type;ESRP;\nx-Unit;Hz;\ny-Unit;dBuV;\n{opening}TRACE 1:\nDetector;MAX PEAK;\n"
            f"Values;{len(rows)};\n" + "\n".join(rows),
            "utf-8",
        )
        return "convert scan.dat --limit fcc-15.107-b --json"

    assert fieldsweep(scan(9000)).json["verdict"] == "pass"
    assert fieldsweep(scan(9000), "--start", "160kHz").json["settings"]["rbw_hz"] == 9000
    assert codes(fieldsweep(scan(1000)).json["reasons"]) == ["bandwidth"]


def test_a_table_for_another_distance_is_warned_of(fieldsweep):
    fieldsweep("profiles import sheet.csv --name lab")
    assert "Choose lab@vertical,10m" in fieldsweep("convert trace.csv --antenna lab@3m --distance 10m").out
    assert "other-distance" not in fieldsweep("convert trace.csv --antenna lab@10m --distance 10m").out


def test_renaming_takes_the_saved_setups_along(fieldsweep):
    fieldsweep("profiles import sheet.csv --name lab")
    fieldsweep("profiles save-setup bench --antenna lab@10m --cable 1dB")
    assert "bench" in fieldsweep("profiles rename lab bicon").out
    assert fieldsweep("convert trace.csv --setup bench --json").json["setup"]["antenna"] == "bicon@10m"
    fieldsweep("profiles show lab").refused(2, "No profile is named")
    fieldsweep("profiles rename bicon dipole").refused(2, "Another antenna is named")
    fieldsweep("profiles rename dipole mine").refused(2, "bundled")
    fieldsweep("profiles rename bicon a/b").refused(2, "not a valid name")
