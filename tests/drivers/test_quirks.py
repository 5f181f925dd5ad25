"""What single families do, and what no analyzer should but some will."""

import itertools
import struct
import threading
import time
from dataclasses import replace

import pytest

from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.errors import Cancelled, InstrumentError, LinkError, RequestError
from fieldsweep_drivers.link import Link
from fieldsweep_drivers.sweep import Detector, Request
from fieldsweep_sim import MODELS
from fieldsweep_sim.personalities import rs
from tests.drivers.bench import SPAN, assert_true_levels, inferred, set_by_hand, simulator, sweep_of
from tests.drivers.scripted import Scripted, plain_analyzer

TRACE = ":TRAC? TRACE1"
SIGLENT = plain_analyzer("Siglent Technologies,SSA3021X,SSA3X1,1.2.8.5") | {
    ":SYST:OPT?": "Meas TG",
    ":CORR:CSET:ALL?": "0",
    ":TRAC:MATH:TYPE?": "Off",
    ":CALC:NTD?": "0",
    ":CORR:IMP?": "OHM50",
    ":SWE:COUN?": "1",
    ":SWE:TIME:AUTO?": "1",
    ":BWID?": "1e6",
    ":BWID:AUTO?": "1",
    ":BWID:VID?": "1e6",
    ":BWID:VID:AUTO?": "1",
    ":DET:TRAC1?": "POSitive",
    ":AVER:TYPE?": "LOGP",
    ":POW:GAIN?": "0",
    ":TRAC:DATA? 1": "\0" + "-80.5," * 751,
}
PSA = SIGLENT | {
    "*IDN?": "Agilent Technologies, E4440A, MY1, A.11.21",
    "*OPT?": '"B7J"',
    ":INST:SEL?": "SA",
    ":CORR:OFFS:MAGN?": "0",
    ":FORM:BORD?": "NORM",
    ":STAT:QUES:INT:COND?": "0",
    TRACE: b"#3404" + struct.pack("<f", -80.5) * 101,
}


@pytest.mark.parametrize(
    ("reply", "name", "words"),
    [
        ("Siglent Technologies,SSA3032X Plus,SSA3P1,3.2.2", "siglent", "Siglent SSA3032X Plus"),
        ("Siglent,SVA1015,1234567890,100.01.01.06.01", "siglent", "Siglent SVA1015"),
        ("Rigol Technologies,DSA875,DSA8A1,00.00.00.00.03", "rigol", "Rigol DSA875"),
        ("Hewlett-Packard, E4407B, SG1, A.14.01", "keysight", "Hewlett-Packard E4407B"),
        ("Agilent Technologies,N9010A,MY1,A.13.07", "keysight", "Agilent N9010A"),
        ("Keysight Technologies, N9913A, MY1, A.09.60", "fieldfox", "Keysight N9913A"),
        ("Rohde&Schwarz,FSV-7,1307.9002K07/102597,2.30 SP1", "rs", "Rohde&Schwarz FSV-7"),
        ('"Anritsu,MS2721A/25/27,551039,1.71"', "anritsu", "Anritsu MS2721A"),
        ("TEKTRONIX,RSA5106B,B1,3.9", "tektronix", "TEKTRONIX RSA5106B"),
        ("Agilent Technologies,E4438C,MY1,C.05", "generic", "Agilent E4438C"),
    ],
)
def test_identities_as_real_analyzers_give_them(reply, name, words):
    script = {"*IDN?": reply, "*OPT?": "0", ":INST:SEL?": "SPA", ":SYST:OPT?": "Meas"}
    with Scripted(script, greeting=b"Welcome\r\n") as server, open_analyzer(server.resource) as analyzer:
        assert (analyzer.name, str(analyzer.identity), analyzer.identity.simulated) == (name, words, False)


@pytest.mark.parametrize(
    "request_",
    [
        Request(2e6, 1e6),
        Request(1e6, 1e6),
        Request(1e6, float("nan")),
        Request(-1, 1e6),
        Request(1e6, 2e6, rbw_hz=0),
        Request(1e6, 2e6, points=1),
        Request(1e6, 2e6, attenuation_db=-10),
        Request(1e6, 2e6, sweep_time_s=0),
        Request(1e6, 2e6, reference_dbm=float("nan")),
    ],
)
def test_senseless_settings_never_reach_the_analyzer(request_):
    with Scripted(plain_analyzer()) as server, open_analyzer(server.resource) as analyzer:
        with pytest.raises(RequestError):
            analyzer.configure(request_)
        assert server.heard == ["*IDN?"]


def test_a_span_that_is_silently_clamped_is_refused():
    def stop():
        sent_hz = [float(heard.split()[1]) for heard in server.heard if heard.startswith(":FREQ:STOP ")]
        return str(min([1.5e9, *sent_hz[-1:]]))

    script = plain_analyzer() | {":FREQ:STOP?": stop}
    with Scripted(script, [":FREQ:STOP"]) as server, pytest.raises(RequestError, match=r"1\.5 GHz in place"):
        sweep_of(server, Request(30e6, 2e9))


@pytest.mark.parametrize("script", [PSA, plain_analyzer()], ids=["psa", "generic"])
def test_fewer_points_than_the_family_has_are_learnt(script):
    with Scripted(script, [":SWE:POIN"]) as server, open_analyzer(server.resource) as analyzer:
        analyzer.configure(Request(30e6, 1e9, 100e3))
        assert len(analyzer.sweep().reading) == analyzer.abilities.points[-1] == 101


def test_the_trace_is_read_only_once_opc_says_1():
    answers = iter("001")
    with Scripted(plain_analyzer() | {"*OPC?": lambda: next(answers)}) as server:
        sweep_of(server)
    assert server.heard[server.heard.index(":INIT:IMM") :][1:5] == ["*OPC?"] * 3 + [TRACE]


def test_a_sweep_that_never_ends_is_an_error():
    with Scripted(plain_analyzer() | {"*OPC?": "0"}) as server, pytest.raises(LinkError, match="free run"):
        sweep_of(server, timeout_s=0.5)


def test_a_siglent_that_answers_opc_at_once_is_waited_for(monkeypatch):
    events = []  # the messages, and the seconds of each pause
    monkeypatch.setattr(Link, "pause", lambda _, seconds: events.append(seconds))
    with Scripted(SIGLENT | {":SWE:TIME?": "1000"}) as server:
        sweep = sweep_of(server, on_traffic=lambda traffic: events.append(traffic.text))
    began = events.index(":INIT:IMM")
    between = events[began : events.index(":TRAC:DATA? 1", began)]
    assert sum(each for each in between if isinstance(each, float)) == pytest.approx(1000, rel=0.1)
    assert (len(sweep.reading), sweep.settings.detector, server.unanswered) == (751, Detector.PEAK, [])


def test_a_list_cut_short_is_not_stretched_over_the_span():
    script = SIGLENT | {":TRAC:DATA? 1": "-80.5," * 500}
    with Scripted(script) as server, pytest.raises(LinkError, match="500 points of a trace of 751"):
        sweep_of(server)


def test_a_correction_that_will_not_go_is_named():
    with Scripted(SIGLENT | {":CORR:CSET:ALL?": "1"}, [":CORR:CSET:ALL"]) as server:
        assert sweep_of(server).foreign_correction == "the analyzer's correction tables"


@pytest.mark.parametrize(("unit", "foreign"), [("DBUV", False), ("DBUV_M", True)])
def test_a_unit_that_will_not_go_is_converted_and_a_field_unit_named(unit, foreign):
    script = plain_analyzer() | {":UNIT:POW?": unit, TRACE: ",".join(["47"] * 101)}
    with Scripted(script, [":UNIT:POW"]) as server:
        sweep = sweep_of(server)
    assert sweep.reading[0] == pytest.approx(-59.99, abs=0.001)
    assert bool(sweep.foreign_correction) is foreign


def test_a_frozen_trace_that_will_not_thaw_is_named():
    script = SIGLENT | {":TRAC1:MODE?": "VIEW"}
    with Scripted(script, [":TRAC1:MODE"]) as server:
        assert sweep_of(server).foreign_correction == "the analyzer's trace mode"


def test_settings_that_never_hold_still_give_no_trace():
    turns = itertools.count()
    script = SIGLENT | {":POW:ATT?": lambda: str(next(turns))}
    with Scripted(script) as server, pytest.raises(InstrumentError, match="keep changing"):
        sweep_of(server)


def test_the_generic_driver_asks_only_for_a_core_of_standard_scpi():
    with Scripted(plain_analyzer()) as server:
        sweep_of(server, replace(SPAN, attenuation_db=10, preamp=True))
    core = "*IDN *OPC :INIT:CONT :UNIT:POW :FORM :FREQ:STAR :FREQ:STOP :BAND :BAND:VID :DET :SWE:TIME :TRAC"
    core += " :POW:ATT :POW:ATT:AUTO :FREQ:OFFS :DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS"
    core += " :BAND:AUTO :BAND:VID:AUTO :SWE:TIME:AUTO :SWE:POIN"
    assert {heard.partition("?")[0] for heard in server.heard if "?" in heard} == set(core.split())


def test_the_generic_driver_knows_a_frozen_trace_by_its_noise():
    with simulator("generic", noise=True) as sim, open_analyzer(sim.resource) as analyzer:
        analyzer.configure(SPAN)
        assert analyzer.sweep().reading.max() == pytest.approx(analyzer.sweep().reading.max(), abs=1)
        for _ in ("in mid-scan", "from the start"):
            sim.leave("view")
            with pytest.raises(InstrumentError, match="clear-write"):
                analyzer.sweep()


@pytest.mark.parametrize(
    ("identity", "without", "fitted"),
    [
        ("Agilent Technologies,N9010A,MY1,A.13.07", '"503,PFR"', '"503,P03,PFR"'),
        ("Agilent Technologies, E4440A, MY1, A.11.21", '"B7J"', '"1DS,B7J"'),
        ("Keysight Technologies, N9913A, MY1, A.09.60", '"233"', '"233,235"'),
        ("Rohde&Schwarz,FSV-7,1,2.30", "B25,0", "B22,B25"),
        ("Rohde&Schwarz,FSP-7,1,4.50", "0,B4", "B4,B25"),
        ("Rohde&Schwarz,FPC1000,1,1.00", "B2", "B2,B22"),
    ],
)
def test_a_preamp_is_asked_about_only_where_the_options_list_one(identity, without, fitted):
    for options in (without, fitted):
        with (
            Scripted({"*IDN?": identity, "*OPT?": options}) as server,
            open_analyzer(server.resource) as found,
        ):
            assert bool(found.commands.preamp) == (options == fitted)


@pytest.mark.parametrize(("model", "firmware"), [("E4411B", "A.14.01"), ("E4402B", "A.03.01")])
def test_a_plain_esa_is_not_asked_for_what_later_ones_have(model, firmware):
    script = PSA | {
        "*IDN?": f"Hewlett-Packard, {model}, US1, {firmware}",
        TRACE: b"#41604" + struct.pack("<f", -80.5) * 401,
    }
    with Scripted(script) as server:
        assert len(sweep_of(server).reading) == 401
    assert not {":SWE:POIN?", ":SWE:SPAC?", ":INST:SEL?", ":POW:GAIN?"} & set(server.heard)


def test_an_fsw_reports_a_sweep_that_is_too_fast(monkeypatch):
    monkeypatch.setattr("fieldsweep_sim.analyzer.SimulatedAnalyzer.uncalibrated", True)
    with simulator("rs") as sim:
        assert sweep_of(sim).uncal


def test_an_older_rs_with_no_transducer_selected_is_not_asked_for_its_state(monkeypatch):
    monkeypatch.setattr(rs, "_selected", lambda call: "")
    with simulator("rs-fsv") as sim:
        assert_true_levels(sweep_of(sim))
        assert not [command for command in sim.received if "TRAN:STAT" in command]


@pytest.mark.parametrize("model", ["hp", "hp-856x"])
def test_an_hps_screen_is_moved_down_to_a_weak_signal_and_the_attenuator_stays(model):
    weak = {100e6: -60.0}  # -82 dBm at the input, which is under an 859x's screen
    with simulator(model, weak) as sim:
        sim.leave("level-offset")
        found = sim.state()
        with open_analyzer(sim.resource, "hp") as analyzer:
            analyzer.configure(Request(99.9e6, 100.1e6, 10e3, reference_dbm=-20))
            assert_true_levels(sweep := analyzer.sweep(), weak)
            assert (sim.state()["reference_dbm"], sweep.settings.attenuation_db) == (-20, 10)
            analyzer.configure(SPAN)
            assert sim.state()["reference_dbm"] == 0
        assert (sim.state(), sim.rejected) == (found, [])


def test_an_early_859x_gets_no_learn_string_and_says_what_it_left(monkeypatch):
    monkeypatch.setitem(MODELS, "hp", replace(MODELS["hp"], identity="HP8591A"))
    with simulator("hp") as sim:
        with open_analyzer(sim.resource, "hp") as analyzer:
            analyzer.configure(SPAN)
            assert "AMPCOR" in dict(analyzer.sweep().caveats)["double-correction"]
        assert not {"OL", "AMPCOR?", "TRSTAT?"} & set(sim.received)
    assert "single sweep" in analyzer.unrestored[0]


@pytest.mark.parametrize(
    ("status", "overload", "uncal"), [("0", False, False), ("8", False, True), ("32", True, False)]
)
def test_a_keysights_status_bits(status, overload, uncal):
    with Scripted(PSA | {":STAT:QUES:INT:COND?": status}) as server:
        sweep = sweep_of(server, replace(SPAN, rbw_hz=120e3))
    assert (sweep.overload, sweep.uncal, set(sweep.reading)) == (overload, uncal, {-80.5})
    assert (sweep.settings.detector, sweep.settings.emi_filter) == (Detector.PEAK, True)  # a PSA's EMI peak


def test_another_analyzer_at_the_address_gets_no_settings():
    with Scripted(plain_analyzer()) as server:
        with open_analyzer(server.resource) as analyzer:
            analyzer.configure(SPAN)
            server.script["*IDN?"] = "Acme,SA1,43,1.0"
            analyzer.link.in_step = False  # as after a lost link
            with pytest.raises(LinkError, match="Another analyzer"):
                analyzer.sweep()
        assert set(server.heard[server.heard.index("*IDN?", 1) :]) == {"*IDN?"}
    assert "continuous sweep" in analyzer.unrestored


def test_an_analyzer_that_is_slow_to_greet_is_still_confirmed_as_restored():
    with Scripted(plain_analyzer()) as server, open_analyzer(server.resource) as analyzer:
        analyzer.configure(SPAN)
        server.script["*IDN?"] = lambda: time.sleep(0.27) or "Acme,SA1,42,1.0"
    assert analyzer.unrestored == []


def test_settings_that_cannot_be_read_back_are_named_together():
    with Scripted(plain_analyzer()) as server, open_analyzer(server.resource) as analyzer:
        analyzer.configure(SPAN)
        server.script[":FREQ:STOP?"] = None
    [words] = analyzer.unrestored
    assert words.startswith("start frequency, stop frequency, ")
    assert words.endswith(", continuous sweep (sent, but not confirmed)")


def test_a_setting_that_will_not_go_back_is_listed():
    with Scripted(plain_analyzer()) as server, open_analyzer(server.resource) as analyzer:
        analyzer.configure(SPAN)
        server.locked.add(":DET")
    assert analyzer.unrestored == ["detector (it was NORM)"]


@pytest.mark.parametrize("model", ["keysight", "keysight-esa", "siglent", "rigol", "rs"])
def test_without_the_emi_option_peak_and_an_ordinary_filter_stand_in(model):
    with simulator(model, options=()) as sim, open_analyzer(sim.resource) as analyzer:
        settings = analyzer.configure(replace(SPAN, rbw_hz=120e3, detector=Detector.QUASI_PEAK))
        assert settings.detector is Detector.PEAK
        assert (settings.rbw_hz, settings.emi_filter) == ((120e3, True) if "esa" in model else (100e3, False))
        assert Detector.QUASI_PEAK not in analyzer.abilities.detectors
        assert_true_levels(analyzer.sweep())


@pytest.mark.parametrize("model", ["keysight", "keysight-esa", "siglent", "rigol", "rs"])
def test_an_analyzer_found_in_quasi_peak_is_left_so(model):
    with simulator(model) as sim:
        last_user = open_analyzer(sim.resource)
        last_user.configure(Request(150e3, 200e3, detector=Detector.QUASI_PEAK))
        last_user.link.close()
        found = sim.state()
        assert (found["detector"], found["rbw_hz"]) == ("quasi-peak", 9e3)
        assert sweep_of(sim).settings.detector is Detector.PEAK
        assert (sim.state(), sim.rejected) == (found, [])


def test_a_rigol_that_cannot_be_stopped_is_waited_for():
    cancel = threading.Event()
    with simulator("rigol", time_scale=1) as sim, open_analyzer(sim.resource, cancel=cancel) as analyzer:
        assert 0.3 < analyzer.configure(Request(100e6, 120e6, 10e3)).sweep_time_s < 2
        with pytest.raises(Cancelled):
            analyzer.sweep(lambda fraction: cancel.set())
        cancel.clear()
        analyzer.configure(SPAN)
        assert_true_levels(analyzer.sweep())


@pytest.mark.parametrize("model", ["rigol", "rs"])
def test_the_keys_are_freed_where_there_is_a_way(model):
    with simulator(model) as sim:
        sweep_of(sim)
        assert not sim.remote


@pytest.mark.parametrize("model", ["hp", "hp-856x"])
def test_a_signal_clipped_at_the_top_of_an_hp_screen_is_an_overload(model):
    with simulator(model, {100e6: 27.0}) as sim:  # 5 dB over the reference level
        assert sweep_of(sim, driver="hp").overload is True


@pytest.mark.parametrize("model", ["hp", "hp-856x"])
@pytest.mark.parametrize("reference_dbm", [-60, 30])
def test_an_hp_screen_is_moved_to_hold_both_the_signal_and_the_noise(model, reference_dbm):
    with simulator(model) as sim:
        set_by_hand(sim, reference_dbm=reference_dbm, attenuation_db=10)
        sweep = sweep_of(sim, driver="hp")
        assert sim.state()["reference_dbm"] == reference_dbm
    assert_true_levels(sweep)
    assert not sweep.overload
    assert (sweep.reading.min() <= -80, sweep.settings.attenuation_db) == (True, 10)


def test_a_finding_in_the_noise_stays_when_the_span_closes_in_on_a_signal():
    with simulator("rs-fsv", noise=True) as sim, open_analyzer(sim.resource) as analyzer:
        sim.leave("preamp-correction")
        for request in (Request(90e6, 200e6, 100e3), Request(99.9e6, 100.1e6, 100e3)):
            analyzer.configure(request)
            assert "noise floor" in inferred(analyzer.sweep())


def test_the_users_word_lapses_with_a_power_cycle():
    with simulator("rigol-rsa") as sim, open_analyzer(sim.resource) as analyzer:
        analyzer.panel_checked = True
        analyzer.configure(SPAN)
        assert "double-correction" not in dict(analyzer.sweep().caveats)
        with sim._instrument() as instrument:
            instrument.power_on()
        assert "double-correction" in dict(analyzer.sweep().caveats)


def test_a_librevna_sweeps_a_span_with_more_points_than_hertz():
    with simulator("librevna") as sim, open_analyzer(sim.resource) as analyzer:
        analyzer.configure(Request(20e6, 20e6 + 500, 10e3, points=1001))
        axis_hz = analyzer.sweep().frequency_hz
    assert axis_hz.tolist() == pytest.approx([20e6 + point / 2 for point in range(1001)], abs=0.01)
