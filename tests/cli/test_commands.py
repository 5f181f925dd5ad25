import csv
import errno
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtGui import QImage

from fieldsweep_drivers.diagnostics.transcript import replay
from fieldsweep_sim import Simulator
from tests.making import closed_port, codes, device_answering, write

COMMAND = [sys.executable, "-m", "fieldsweep"]
SCAN = "scan --setup demo-prescan"


@pytest.fixture
def sim():
    with Simulator(time_scale=0, noise=False) as simulator:
        yield simulator


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def test_a_scan_of_its_own_simulator_with_every_output(fieldsweep):
    ran = fieldsweep(f"{SCAN} --resource sim --json --csv out.csv --plot out.png")
    data = ran.json
    assert (ran.status, data["verdict"], data["provisional"], data["unit"]) == (1, "fail", True, "dBuV/m")
    assert (data["reasons"], codes(data["warnings"])) == ([], ["simulated", "typical-antenna"])
    (line,) = data["peaks"][0].pop("lines")
    assert (line["line_detector"], line["margin_db"]) == ("quasi-peak", pytest.approx(-6.71, abs=0.2))
    expected = {
        "frequency_hz": pytest.approx(125e6, abs=60e3),
        "level": pytest.approx(-45 + 95.23, abs=0.2),
        "limit": pytest.approx(43.52, abs=0.01),
        "margin_db": pytest.approx(-6.71, abs=0.2),
        "width": "narrowband",
        "finals": [],
    } | dict.fromkeys(["steadiness", "origin", "step", "suspect", "change_db", "lab", "bound"])
    assert {key: data["peaks"][0][key] for key in expected} == expected
    margins = [peak["margin_db"] for peak in data["peaks"]]
    assert margins == sorted(margins)
    assert len(rows("out.csv")) == data["points"] > 16166
    assert QImage("out.png").width() >= 1400


def test_exit_statuses(fieldsweep, sim):
    def scan(more):
        ran = fieldsweep(f"{SCAN} --resource {sim.resource} {more}")
        return ran.status, ran.out.splitlines()[-1].split(":")[0]

    assert scan("") == (1, "FAIL")
    assert scan("--limit none") == (0, "NO LIMIT")
    assert scan("--limit fcc-15.109-a") == (0, "PASS")
    assert scan("--limit fcc-15.109-a --detector average") == (3, "INCONCLUSIVE")
    assert scan("--limit fcc-15.109-a --rbw 10k") == (3, "INCONCLUSIVE")


def test_the_settings_given_are_those_that_the_analyzer_took(fieldsweep, sim):
    settings = fieldsweep(f"{SCAN} --resource {sim.resource} --rbw 123.4kHz --json").json["settings"]
    assert settings["rbw_hz"] == 130e3


def test_the_distance_law_is_printed(fieldsweep, sim):
    assert (
        "at 3.048 m, scaled from 3 m by 20 dB per decade"
        in fieldsweep(f"{SCAN} --resource {sim.resource} --distance 10ft").out
    )


@pytest.mark.parametrize(
    ("words", "says"),
    [
        ("--start 1GHz --stop 30MHz", "not below the stop"),
        ("--start 30 --stop 1000", "1000MHz"),
        ("--start 30parsec", "not a unit of frequency"),
        ("--antenna bilog", "No antenna is named"),
        ("--antenna none", "needs an antenna"),
        ("--detector loud", "no detector 'loud'"),
        ("--sweeps 0", "1 or more"),
        ("--sweeps many", "--sweeps"),
        ("--timeout 0", "above zero"),
        ("--driver acme", "no driver"),
        ("--csv nowhere/out.csv", "folder does not exist"),
        ("--plot out.jpg", ".png"),
        ("--colour", "--colour"),
        ("--resource sim:beach", "beach"),
        ("--resource sim@acme", "acme"),
    ],
)
def test_bad_input(fieldsweep, words, says):
    fieldsweep(f"{SCAN} --resource sim {words}").refused(2, says)


def test_the_generic_driver_leaves_a_dsa815_alone(fieldsweep):
    with Simulator("rigol", time_scale=0) as rigol:
        fieldsweep(f"{SCAN} --resource {rigol.resource} --driver generic").refused(2, "'rigol'")
        assert set(rigol.received) == {"*IDN?"}


def test_a_scan_needs_a_span(fieldsweep):
    fieldsweep("scan --resource sim").refused(2, "start and a stop")


def test_no_such_host(fieldsweep, monkeypatch):
    def unknown(*args, **kwargs):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    for lookup in ("getaddrinfo", "gethostbyname"):
        monkeypatch.setattr(socket, lookup, unknown)
    # A name that resolves to loopback, should the stub ever be passed by.
    fieldsweep(f"{SCAN} --resource TCPIP::localhost::5025::SOCKET").refused(4, "localhost")


def test_a_closed_port(fieldsweep):
    fieldsweep(f"{SCAN} --resource {closed_port()}").refused(4, "refused")


@pytest.mark.parametrize(
    ("reply", "says"), [(b"", "silent"), (b"HTTP/1.1 400 Bad Request\r\n", "no analyzer")]
)
def test_a_device_that_is_no_analyzer(fieldsweep, reply, says):
    with device_answering(reply) as resource:
        fieldsweep(f"{SCAN} --resource {resource} --timeout 500ms").refused(4, says)


def test_an_unexpected_error_is_logged_and_is_not_a_failed_product(fieldsweep, monkeypatch, home):
    monkeypatch.setattr("fieldsweep.measure.scan.run.plan_request", lambda *args: 1 / 0)
    fieldsweep(f"{SCAN} --resource sim").refused(70, "errors.log")
    assert "ZeroDivisionError" in (home / "errors.log").read_text(encoding="utf-8")


def test_a_closed_pipe_is_not_a_failed_product(fieldsweep, monkeypatch):
    def closed(data):
        raise BrokenPipeError(errno.EPIPE, "Broken pipe")

    monkeypatch.setattr("fieldsweep.cli.profiles.showing.print_json", closed)
    with monkeypatch.context() as streams:  # typer wraps them on its way out
        streams.setattr(sys, "stdout", sys.stdout)
        streams.setattr(sys, "stderr", sys.stderr)
        assert fieldsweep("profiles list --json").status == 141


def test_a_real_trace_with_a_real_calibration(fieldsweep, samples):
    ran = fieldsweep(
        "convert --limit fcc-15.109-b --json --csv out.csv --plot out.png",
        samples / "traces" / "keysight_n9038a_all_traces.csv",
        "--antenna",
        samples / "corrections" / "keysight_ampcor_bilog.csv",
    )
    assert (ran.status, ran.json["verdict"], ran.json["points"]) == (3, "inconclusive", 1001)
    assert "noise-floor" in codes(ran.json["reasons"])
    assert "partial-range" in codes(ran.json["warnings"])
    assert float(rows("out.csv")[0]["level"]) == pytest.approx(15.910227 + 34.593263, abs=0.001)
    assert not QImage("out.png").isNull()


@pytest.mark.parametrize(
    ("cable", "expected"),
    [
        (False, [43.84744, 43.35142, 44.06820, 43.86798, 43.36096, 43.199104]),
        (True, [44.200117, 43.704956, 44.423452, 44.224091, 43.717930, 43.557791]),
    ],
)
def test_the_published_applyaf_example(fieldsweep, samples, cable, expected):
    tables = samples / "corrections"
    chain = [
        "--antenna",
        tables / "applyaf_antenna_factor.csv",
        *["--cable", tables / "applyaf_cable_loss.csv"] * cable,
    ]
    assert (
        fieldsweep("convert --csv out.csv", samples / "traces" / "applyaf_readings.csv", *chain).status == 0
    )
    assert [float(row["level"]) for row in rows("out.csv")] == pytest.approx(expected, abs=0.001)


def test_a_file_that_leaves_its_unit_open(fieldsweep, tmp_path):
    write(tmp_path / "t.csv", "Frequency (MHz),Level\n100,30\n101,31\n102,30\n")
    fieldsweep("convert t.csv --antenna 10dB/m").refused(2, "--level-unit")
    assert fieldsweep("convert t.csv --antenna 10dB/m --level-unit dBuV --json").json["peaks"][0][
        "level"
    ] == pytest.approx(41)
    fieldsweep("convert t.csv --level-unit dBuV --csv t.csv").refused(2, "overwrite")
    facts = fieldsweep("inspect t.csv --json").json
    assert (facts["points"], facts["unit"], facts["max_value"], facts["max_frequency_hz"]) == (
        3,
        None,
        31,
        102e6,
    )
    assert "102 MHz" in fieldsweep("inspect t.csv").out


def test_profiles_are_listed_even_if_one_is_broken(fieldsweep, home):
    write(home / "profiles" / "antennas" / "[red]mine.toml", "oops")
    listed = {row["name"]: row for row in fieldsweep("profiles list --json").json["profiles"]}
    assert {"dipole", "dipole-balun", "catv-dipole", "fcc-15.209", "cispr-32-b"} <= set(listed)
    assert listed["[red]mine"]["title"].startswith("Broken")
    assert "[red]mine" in fieldsweep("profiles list").out


def test_a_profile_that_is_shown_can_be_saved_and_used(fieldsweep, tmp_path, sim):
    write(tmp_path / "copy.toml", fieldsweep("profiles show typical-bilog").out)
    assert fieldsweep(f"{SCAN} --resource {sim.resource} --antenna copy.toml").status == 1
    fieldsweep("profiles show bilog").refused(2, "No profile is named")


def test_doctor_writes_a_transcript_that_replays(fieldsweep, tmp_path):
    with Simulator("rigol", time_scale=0) as rigol:
        ran = fieldsweep(f"doctor --resource {rigol.resource} --transcript t.txt")
    assert ran.status == 0
    assert all(word in ran.out for word in ("Qt", "libusb", "DSA815", "left as it was found"))
    assert ",SIM" not in (tmp_path / "t.txt").read_text(encoding="utf-8")
    assert all(step.ok for step in replay(tmp_path / "t.txt"))


def test_doctor_reports_a_link_that_fails(fieldsweep, tmp_path):
    ran = fieldsweep(f"doctor --resource {closed_port()} --json")
    assert (ran.status, ran.json["checks"][-1]["ok"]) == (4, False)
    assert (tmp_path / ran.json["transcript"]).is_file()


def test_sim_serves_what_it_prints(fieldsweep):
    with subprocess.Popen(
        [*COMMAND, "sim", "--scene", "leakage"], stdout=subprocess.PIPE, stdin=subprocess.DEVNULL
    ) as served:
        try:
            resource = served.stdout.readline().decode().strip()
            assert (
                fieldsweep(f"scan --setup demo-leakage --resource {resource} --json").json["verdict"]
                == "fail"
            )
        finally:
            served.kill()


def test_demo_screenshot(tmp_path):
    ran = subprocess.run(
        [*COMMAND, "demo", "--screenshot", tmp_path / "s.png"], capture_output=True, timeout=90
    )
    assert (ran.returncode, ran.stderr) == (0, b"")
    assert QImage(str(tmp_path / "s.png")).size().toTuple() == (1366, 768)


def test_help_imports_nothing_heavy():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    assert "scan" in ran.stdout
    assert not [name for name in ("PySide6", "pyvisa", "numpy", "pydantic") if name in ran.stderr]


def test_nothing_is_overwritten_unasked(fieldsweep, sim, tmp_path):
    kept = write(tmp_path / "out.csv", "yesterday's")
    fieldsweep(f"{SCAN} --resource {sim.resource} --csv out.csv").refused(2, "--force")
    assert kept.read_text(encoding="utf-8") == "yesterday's"
    assert fieldsweep(f"{SCAN} --resource {sim.resource} --csv out.csv --force").status == 1
    assert rows(kept)


def test_the_readmes_python_runs(capsys):
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    exec(readme.partition("```python")[2].partition("```")[0], {})
    assert capsys.readouterr().out.startswith("fail ")
