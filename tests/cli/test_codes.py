"""Every reason and warning of a pre-scan, raised from the command line; and real traces' verdicts."""

import io

import pytest

from fieldsweep_sim import Bench, Carrier, Scene, Simulator
from tests.making import antenna_file, codes, write

SCAN = "scan --antenna 6dBi --preamp 20dB --limit fcc-15.109-b --start 90MHz --stop 110MHz"
CONVERT = "--antenna 10dB/m --limit fcc-15.109-b"
AFTER_AMBIENT = f"{SCAN} --record off.fsw; {SCAN} --ambient off.fsw"


def station(dbuv_m, mhz=98.7):
    return {"sources": [Carrier("FM", mhz * 1e6, dbuv_m - 95.23, origin="ambient")]}


# Each code, the commands of which the last raises it, and the room if it is not an empty one.
REASONS = [
    ("uncovered", f"{SCAN} --antenna short.toml", {}),
    ("invalid-data", f"convert filler.csv {CONVERT}", {}),
    ("incomplete", f"{SCAN} --polarizations", {}),  # nobody confirms the second step
    ("undersampled", f"{SCAN} --detector quasi-peak --fast --points 101", {}),
    ("detector", f"{SCAN} --detector average", {}),
    ("bandwidth", f"{SCAN} --rbw 30kHz", {}),
    ("overload", f"{SCAN} --attenuation 0dB", station(95, 70)),
    ("double-correction", "convert field.csv --antenna none --preamp 20dB --limit fcc-15.109-b", {}),
    ("ambient", AFTER_AMBIENT, station(55)),
    ("noise-floor", f"{SCAN} --attenuation 50dB", {}),
]
WARNINGS = [
    ("simulated", SCAN, {}),
    ("near-field", f"{SCAN} --distance 0.3m", {}),
    ("partial-range", SCAN, {}),
    ("overload-unknown", SCAN, {"model": "rigol"}),
    ("settings-unknown", f"convert plain.csv {CONVERT}", {}),
    ("typical-antenna", f"{SCAN} --antenna typical-bilog", {}),
    ("calibration-expired", f"{SCAN} --antenna old.toml", {}),
    ("low-headroom", AFTER_AMBIENT, station(40)),
    ("short-dwell", SCAN, {}),
    ("tuned-antenna", f"{SCAN} --antenna dipole", {}),
    ("ambient-differs", f"{SCAN} --stop 100MHz --record off.fsw; {SCAN} --ambient off.fsw", {}),
    ("not-remeasured", f"{SCAN} --remeasure 1", {"model": "tinysa", **station(40)}),
    ("overload-unchecked", f"{SCAN} --check-overload", {}),
    ("duty-cycle", f"{SCAN} --duty-cycle 50%", {}),
]


@pytest.mark.parametrize(
    ("code", "commands", "room"), REASONS + WARNINGS, ids=[row[0] for row in REASONS + WARNINGS]
)
def test_each_code_reaches_the_user(fieldsweep, tmp_path, monkeypatch, code, commands, room):
    antenna_file(tmp_path / "short.toml", [(30, 6), (100, 6)], "dBi")
    antenna_file(tmp_path / "old.toml", [(30, 6), (1000, 6)], "dBi", "calibration_due = 2001-01-01")
    write(tmp_path / "plain.csv", "MHz,dBm\n30,-100\n40,-101\n50,-100\n")
    write(tmp_path / "filler.csv", "MHz,dBm\n30,-100\n40,9.91e37\n50,-100\n")
    write(tmp_path / "field.csv", "MHz,dBuV/m\n30,20\n40,21\n50,20\n")
    monkeypatch.setattr("sys.stdin", io.StringIO("\n"))
    options = dict(room)
    scene = Scene("room", options.pop("sources", []), Bench(6, preamp_gain_db=20))
    with Simulator(scene=scene, time_scale=0, **options) as sim:
        for command in commands.split("; "):
            ran = fieldsweep(
                f"{command} --json", *(["--resource", sim.resource] * command.startswith("scan"))
            )
    if code in (row[0] for row in REASONS):
        assert (ran.status, ran.json["verdict"], set(codes(ran.json["reasons"]))) == (
            3,
            "inconclusive",
            {code},
        )
    else:
        assert (ran.status, ran.json["verdict"], code in codes(ran.json["warnings"])) == (0, "pass", True)


@pytest.mark.parametrize(
    ("series", "verdict"),
    [("Trace1", "inconclusive"), ("Trace2", "inconclusive"), ("Trace3", "inconclusive"), ("Trace4", "fail")],
)
def test_a_real_receivers_noise_is_no_failing_product_but_its_fm_band_is(
    fieldsweep, samples, series, verdict
):
    """Three of the traces are flat grass near −92 dBm. The fourth has broadcast FM 25 dB above its own."""
    data = fieldsweep(
        f"convert --limit fcc-15.109-b --json --series {series}",
        samples / "traces" / "keysight_n9038a_all_traces.csv",
        "--antenna",
        samples / "corrections" / "keysight_ampcor_bilog.csv",
    ).json
    assert (data["verdict"], "noise-floor" in codes(data["reasons"])) == (verdict, True)
    assert data["noise_floor"]["margin_db"] < 0
    if verdict == "fail":
        assert 88e6 < data["peaks"][0]["frequency_hz"] < 108e6
    else:
        assert {peak["width"] for peak in data["peaks"]} == {"noise"}


@pytest.mark.parametrize(
    ("name", "chain", "verdict", "reasons"),
    [
        ("rs_esrp_conducted_pk_av_qp.dat", "--antenna none --limit fcc-15.107-b", "pass", []),
        ("tektronix_rsa_emc_emi.csv", "--antenna none --limit fcc-15.107-b", "fail", []),
        (
            "keysight_n9010a_emi_signal_list.csv",
            "--antenna none --limit fcc-15.107-b",
            "pass",
            [],
        ),
        ("keysight_n9343c_survey.csv", CONVERT, "inconclusive", ["bandwidth"]),
        ("hackrf_sweep_one_sweep.csv", CONVERT, "inconclusive", ["invalid-data"]),
    ],
)
def test_real_traces(fieldsweep, samples, name, chain, verdict, reasons):
    data = fieldsweep(f"convert {chain} --json", samples / "traces" / name).json
    assert (data["verdict"], set(codes(data["reasons"]))) == (verdict, set(reasons))
