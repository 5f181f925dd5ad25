"""Queries that the firmware may lack: what becomes of each, and what is remembered of it."""

import hashlib
import time
from dataclasses import replace

import pytest

import fieldsweep
from fieldsweep.files.settings.known_queries import StoredQueries
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.diagnosis import diagnose
from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.errors import InstrumentError, LinkError
from fieldsweep_drivers.families import rigol
from fieldsweep_drivers.panel import Control
from fieldsweep_drivers.queries import KnownQueries
from fieldsweep_sim import MODELS
from tests.drivers.bench import SPAN, assert_true_levels, set_by_hand, simulator, sweep_of
from tests.drivers.firmware import ODD_REPLIES, Firmware
from tests.drivers.matrix import scanned
from tests.drivers.scripted import Scripted, plain_analyzer
from tests.invariants.bench import codes, setup

OFFSET = ":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS"


def said(notices, code):
    return " ".join(notice.message for notice in notices if notice.code == code)


def test_an_offset_that_cannot_be_read_is_left_alone_and_withholds_until_the_panel_is_checked():
    result, firmware, changed = scanned("keysight", {f"{OFFSET}?": "deaf"}, "level-offset")
    assert "level offset (Amplitude key)" in said(result.reasons, "double-correction")
    assert (OFFSET in dict(firmware.heard), changed) == (False, set())
    assert scanned("keysight", {f"{OFFSET}?": "deaf"})[0].verdict == "inconclusive"
    assert scanned("keysight", {f"{OFFSET}?": "deaf"}, panel_checked=True)[0].verdict == "pass"


@pytest.mark.parametrize(
    ("model", "query", "name", "words"),
    [
        ("siglent", ":DET:TRAC1?", "detector", "peak"),
        ("rigol", ":BAND:RES?", "bandwidth", "100 kHz"),
        ("keysight", ":BAND:VID?", "bandwidth", "120 kHz"),
        ("hp", "AUNITS?", "unit", "dBm"),
        ("tinysa-ultra", "rbw?", "bandwidth", "100 kHz"),
    ],
)
def test_a_detector_bandwidth_or_unit_is_confirmed_by_name_only(model, query, name, words, tmp_path):
    others = {"detector", "bandwidth", "unit"} - {name}
    result, _, _ = scanned(model, {query: "deaf"}, panel_checked=True, confirm=others)
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", {name})
    assert f"--confirm {name}" in said(result.reasons, name)
    result, _, _ = scanned(model, {query: "deaf"}, confirm=name, record=tmp_path / "scan.fsweep")
    for each in (result, fieldsweep.convert(tmp_path / "scan.fsweep", setup())):
        assert each.verdict == "pass"
        assert words in said(each.warnings, "confirmed")


def test_an_offset_cannot_be_confirmed_by_name():
    with pytest.raises(fieldsweep.InputError, match="Choose from detector, bandwidth, unit"):
        fieldsweep.scan("sim", setup(), start="150MHz", stop="160MHz", confirm="offset")


def test_what_could_not_be_read_is_not_put_back_to_a_guess():
    result, firmware, _ = scanned("siglent", {":DET:TRAC1?": "n/a", ":INIT:CONT?": "odd"}, "sample-detector")
    sent = {part for name, part in firmware.heard if name in (":DET:TRAC1", ":INIT:CONT")}
    assert sent == {b":DET:TRAC1 POS", b":INIT:CONT OFF"}
    assert "detector (it cannot be read" in said(result.warnings, "not-restored")
    assert "continuous sweep (it cannot be read" in said(result.warnings, "not-restored")


@pytest.mark.parametrize(("model", "query"), [("keysight", ":POW:ATT?"), ("hp", "AT?"), ("tinysa", "zero?")])
def test_a_query_that_falls_silent_is_a_fault_whatever_the_user_says(model, query):
    everything = {"panel_checked": True, "confirm": "detector,bandwidth,unit"}
    result, _, _ = scanned(model, {query: "aborting"}, after=2, **everything)
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", {"fell-silent"})


def test_silence_is_remembered_for_that_firmware_and_tried_again_after_a_week(home, monkeypatch):
    def tries(**options):
        return scanned("keysight", {":BAND:AUTO?": "deaf"}, **options)[1].struck

    assert [tries(), tries()] == [2, 0]
    text = (home / "known-queries.toml").read_text(encoding="utf-8")
    assert text.startswith("version = 1")
    assert "SIM000" not in text
    with monkeypatch.context() as patch:
        model = MODELS["keysight"]
        for other in ({"identity": model.identity + "1"}, {"options": ()}):
            patch.setitem(MODELS, "keysight", replace(model, **other))
            assert tries() == 2
    now = time.time
    monkeypatch.setattr(time, "time", lambda: now() + 8 * 24 * 3600)
    assert [tries(), tries()] == [2, 0]


def test_the_first_version_of_the_file_is_read_and_a_damaged_one_is_passed_over(home):
    home.mkdir()
    path, key = home / "known-queries.toml", hashlib.sha256(b"Acme SA1").hexdigest()[:16]
    entry = f'tried_s = {time.time() - 1}\nanswered = ["A?"]\nsilent = ["B?"]'
    path.write_text(f"version = 1\n[analyzers.{key}]\n{entry}", encoding="utf-8")
    assert StoredQueries().recall("Acme SA1") == KnownQueries({"A?"}, {"B?"})
    path.write_bytes(b"\xff[[")
    assert scanned("keysight")[0].verdict == "pass"


def test_a_query_that_an_earlier_connection_got_answered_is_a_fault_until_doctor_has_run():
    lacks = {":BAND:AUTO?": "deaf"}
    assert scanned("keysight")[0].verdict == "pass"
    assert codes(scanned("keysight", lacks)[0].reasons) == {"fell-silent"}
    with simulator("keysight") as sim, Firmware(lacks).fitted():
        assert all(step.ok for step in diagnose(Connection(sim.resource))[0])
    assert scanned("keysight", lacks)[0].verdict == "pass"


def test_a_reply_that_really_comes_late_is_not_taken_for_the_next():
    late = {":POW:ATT?": lambda: time.sleep(1.1) or "55", ":POW:ATT:AUTO?": "0"}
    with Scripted(plain_analyzer() | late) as server:
        sweep = sweep_of(server, timeout_s=1)
    assert (sweep.settings.attenuation_db, sweep.settings.rbw_hz) == (None, 100e3)


def test_an_essential_query_on_a_live_link_is_named_and_the_cable_is_not_blamed():
    with (
        Scripted(plain_analyzer() | {":TRAC? TRACE1": None}) as server,
        pytest.raises(LinkError, match=r"works, but it did not answer :TRAC\? TRACE1") as raised,
    ):
        sweep_of(server, timeout_s=0.3)
    assert "cable" not in str(raised.value)


def test_a_pulled_cable_is_not_taken_for_ignorance():
    with simulator("keysight-psa") as sim, Firmware().fitted() as firmware:
        sim.leave("correction")
        with open_analyzer(sim.resource) as analyzer:
            firmware.lacks = dict.fromkeys((":CORR:CSET:ALL?", "*IDN?"), "deaf")
            with pytest.raises(LinkError, match="cable"):
                analyzer.configure(SPAN)
            firmware.lacks = {}
            assert_true_levels(sweep := analyzer.sweep())
    assert sweep.caveats == ()


@pytest.mark.parametrize(("transport", "is_asked"), [("socket", False), ("vxi11", True)])
def test_a_dsa800s_raw_socket_gets_no_unconfirmed_query(transport, is_asked, monkeypatch):
    doubtful = Control("trace maths", ":CALC:MATH", "OFF").unconfirmed()
    monkeypatch.setattr(rigol, "DSA", replace(rigol.DSA, corrections=(doubtful,)))
    with (
        simulator("rigol", transport=transport) as sim,
        Firmware({":CALC:MATH?": "deaf"}).fitted() as firmware,
    ):
        assert "trace maths" in dict(sweep_of(sim).caveats)["double-correction"]
    assert bool(firmware.struck) == is_asked


def test_a_frozen_trace_is_known_by_its_noise_if_the_analyzer_will_not_say():
    deaf = Firmware({":TRAC1:UPD?": "deaf"})
    with (
        simulator("anritsu-ms2090", noise=True) as sim,
        deaf.fitted(),
        open_analyzer(sim.resource) as analyzer,
    ):
        analyzer.configure(SPAN)
        analyzer.sweep()
        sim.leave("view")
        with pytest.raises(InstrumentError, match="clear-write"):
            analyzer.sweep()


def test_an_859x_that_lists_its_table_even_when_off_gives_no_pass(monkeypatch):
    answers = MODELS["hp"].personality._own_answers
    monkeypatch.setattr(
        MODELS["hp"].personality, "_own_answers", lambda *call: answers(*call) | {"AMPCOR": "0,8,1E9,24"}
    )
    with simulator("hp") as sim:
        found = sim.state()
        with open_analyzer(sim.resource, "hp") as analyzer:
            analyzer.configure(SPAN)
            assert "amplitude correction" in analyzer.sweep().foreign_correction
        assert sim.state() == found


@pytest.mark.parametrize(
    ("identity", "options", "treatment"),
    [
        ("Rigol Technologies,DSA815,1,1", "", "named"),
        ("Rigol Technologies,DSA832-TG,1,1", "", "asked"),
        ("Siglent Technologies,SSA3021X,1,1", "Meas", None),
        ("Siglent Technologies,SSA3021X,1,1", "Meas TG", "asked"),
        ("Siglent Technologies,SSA3021X Plus,1,1", "Meas", "named"),
        ("Hewlett-Packard, E4402B, 1, A.14.01", "1DS", None),
        ("Hewlett-Packard, E4402B, 1, A.14.01", "1DS,1DN", "named"),
        ("Rohde&Schwarz,FSV-7,1,1", "B22", None),
        ("Rohde&Schwarz,FSV-7,1,1", "B9", "asked"),
        ("Rohde&Schwarz,FSL-3,1,1", "B22", "named"),
        ("Rohde&Schwarz,FPC1000,1,1", "B22", None),
        ("Anritsu,MS2712E/25,1,1", "", None),
        ("Anritsu,MS2712E/20/25,1,1", "", "named"),
    ],
)
def test_normalisation_is_asked_about_or_named_where_there_may_be_a_generator(identity, options, treatment):
    script = {"*IDN?": identity, "*OPT?": options, ":INST:SEL?": "SPA", ":SYST:OPT?": options}
    with Scripted(script) as server, open_analyzer(server.resource) as analyzer:
        table = analyzer.commands
    asked = "normalisation" in [control.words for control in table.corrections]
    assert (asked, "normalisation" in " ".join(table.unseen)) == (treatment == "asked", treatment == "named")


def test_the_generic_driver_leaves_manual_a_bandwidth_that_equals_the_automatic_one():
    with simulator("generic") as sim:
        set_by_hand(sim, rbw_hz=3e6, vbw_hz=3e6)
        found = sim.state()
        sweep_of(sim)
        assert sim.state() == found


@pytest.mark.parametrize("reply", [b"1", b"7", b"1e9", b"100.5"])
def test_an_absurd_count_of_points_is_neither_believed_nor_sent_back(reply, monkeypatch):
    monkeypatch.setitem(ODD_REPLIES, "odd", reply)
    result, firmware, _ = scanned("keysight", {":SWE:POIN?": "odd"})
    assert result.verdict == "pass"
    assert all(101 <= int(part.split()[1]) <= 1001 for name, part in firmware.heard if name == ":SWE:POIN")


@pytest.mark.parametrize(("reply", "verdict"), [(b"BASIC", "inconclusive"), (b"SPECTRUM", "pass")])
def test_another_mode_that_stays_is_named_whatever_the_user_says(reply, verdict, monkeypatch):
    monkeypatch.setitem(ODD_REPLIES, "odd", reply)
    result, _, _ = scanned("keysight", {":INST:SEL?": "odd"}, panel_checked=True)
    assert result.verdict == verdict
    assert ("stays BASIC" in said(result.reasons, "double-correction")) == (reply == b"BASIC")


def test_an_unknown_unit_gives_no_fail_either():
    result, _, _ = scanned("keysight", {":UNIT:POW?": "deaf", ":UNIT:POW": "refusing"}, "dbmv")
    assert (result.verdict, "unit" in codes(result.reasons)) == ("inconclusive", True)


def test_an_rbw_that_cannot_be_read_goes_back_to_automatic_if_it_was():
    result, _, changed = scanned("keysight", {":BAND?": "deaf"})
    assert (changed, said(result.warnings, "not-restored")) == (set(), "")


def test_doctor_leaves_a_detector_that_cannot_be_read_on_peak():
    with simulator("generic") as sim, Firmware({":DET?": "deaf"}).fitted():
        diagnose(Connection(sim.resource))
        assert sim.state()["detector"] == "peak"


@pytest.mark.parametrize("command", [":FREQ:STAR", ":FREQ:STOP"])
def test_a_refused_edge_is_not_blamed_on_the_span(command):
    error, _, changed = scanned("keysight", {command: "refusing"})
    assert isinstance(error, InstrumentError)
    assert ("refuses other start or stop" in str(error), changed) == (True, set())
