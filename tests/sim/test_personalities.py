"""Each family's identity, point count, framing, rounding, silences and left-over states."""

import numpy as np
import pytest

from fieldsweep_sim import MODELS, SimulatorError
from tests.sim.wire import CARRIER_DBM, keep_one_source_of_each_kind

SCPI_TUNE = ":FREQ:STAR 120MHZ;:FREQ:STOP 130MHZ;:BWID 100KHZ;:INIT:CONT OFF"
BY_NAME = (SCPI_TUNE, ":INIT;*OPC?", ":TRAC? TRACE1")
BY_NUMBER = (SCPI_TUNE, ":INIT;*OPC?", ":TRAC:DATA? 1")
HP = ("FA 120MZ;FB 130 MHZ;RB 100KZ;SNGLS", "TS;DONE?", "TRA?")
FAMILIES = {  # points at power-on, and the words to tune, sweep and read
    "keysight": (1001, BY_NAME),
    "keysight-psa": (601, BY_NAME),
    "keysight-esa": (401, BY_NAME),
    "keysight-n9320": (461, BY_NAME),
    "keysight-n9322": (461, BY_NAME),
    "fieldfox": (401, (SCPI_TUNE, ":INIT;*OPC?", ":TRAC1:DATA?")),
    "siglent": (751, BY_NUMBER),
    "siglent-plus": (751, BY_NUMBER),
    "rigol": (601, BY_NAME),
    "rigol-rsa": (801, BY_NAME),
    "rs": (1001, BY_NAME),
    "rs-fsv": (691, BY_NAME),
    "rs-fsp": (501, BY_NAME),
    "rs-fpc": (1183, BY_NAME),
    "anritsu": (551, BY_NUMBER),
    "anritsu-ms2090": (501, BY_NUMBER),
    "hp": (401, HP),
    "hp-856x": (601, HP),
    "generic": (601, BY_NAME),
    "siglent-ssa5000": (1001, (SCPI_TUNE, ":INIT;*OPC?", ":TRAC1:DATA?")),
    "gwinstek": (601, (SCPI_TUNE, ":INIT;*OPC?", ":TRAC? TRAC1")),
}
OVER_DBM = {
    "trace-maths": -12.0,
    "normalisation": -6.0,
    "dbuv": 106.99,
    "dbmv": 46.99,
    "75-ohm": 48.75,
    "level-offset": 10,
    "external-gain": -20,
}
OVER_DBM |= {"correction": 10, "unselected-correction": 10, "antenna-correction": 116.99}
OVER_DBM |= {"preamp-correction": -25.75, "pad-correction": 10}


def measure(wire):
    tune, sweep, read = FAMILIES[wire.sim.model][1]
    wire.write(tune)
    assert wire.ask(sweep) == "1"
    return wire.levels(read)


def test_every_model_is_tested():
    with_own_tests = {"tinysa", "tinysa-ultra", "spike", "rfexplorer", "librevna", "tektronix"}
    assert set(MODELS) == {*FAMILIES, *with_own_tests}


@pytest.mark.parametrize("model", FAMILIES)
def test_identity_points_level_and_old_trace(connect, model):
    wire = connect(model)
    serial = wire.ask("SER?") if model.startswith("hp") else wire.ask("*IDN?").split(",")[2]
    assert serial.strip().startswith("SIM")
    trace = measure(wire)
    assert len(trace) == FAMILIES[model][0]
    assert trace[len(trace) // 2] == pytest.approx(CARRIER_DBM, abs=0.1)
    wire.sim.switch("product", False)
    assert np.array_equal(wire.levels(FAMILIES[model][1][2]), trace)
    assert measure(wire).max() < CARRIER_DBM - 30
    assert wire.sim.rejected == []


@pytest.mark.parametrize("model", FAMILIES)
def test_left_states_show_in_the_panel_and_the_trace(connect, model):
    sim = connect(model).sim
    clean = sim.state()
    for state in sim.left_states:
        sim.inject("power-cycle")
        assert sim.state() == clean
        sim.leave(state)
        assert sim.state() != clean, state
        wire = connect(sim)
        if state in OVER_DBM:
            over_db = OVER_DBM[state]
            over_db += 1.76 * (state == "75-ohm" and model.startswith("rs"))
            over_db += 7.5 * (state == "75-ohm" and model.startswith("anritsu"))
            over_db -= 106.99 * (state == "antenna-correction" and model.startswith(("rigol", "anritsu")))
            assert measure(wire).max() == pytest.approx(CARRIER_DBM + over_db, abs=0.1), state
        elif state == "volts":
            assert measure(wire).max() == pytest.approx(1.652e-3, rel=0.01)
        elif state == "view":
            frozen = measure(wire)
            sim.switch("product", False)
            assert np.array_equal(measure(wire), frozen)
            sim.switch("product", True)
        elif state == "frequency-offset":
            assert measure(wire).max() < CARRIER_DBM - 30
        elif state == "other-mode":
            wire.write(":FREQ:STAR?")
            assert wire.is_silent()


@pytest.mark.parametrize(
    ("model", "holds"), [("siglent", True), ("rigol", True), ("hp", True), ("rs", False)]
)
def test_max_hold_outlives_a_trigger_on_some_makes(connect, model, holds):
    wire = connect(model)
    measure(wire)
    wire.sim.leave("max-hold")
    assert measure(wire).max() == pytest.approx(CARRIER_DBM + 10 * holds, abs=0.1)


@pytest.mark.parametrize(("model", "mhz"), [("keysight", 125), ("rs", 125.1), ("rigol", 125.1)])
def test_a_log_axis_moves_the_points_on_some_makes(connect, model, mhz):
    wire = connect(model)
    wire.sim.leave("log-axis")
    trace = measure(wire)
    assert np.linspace(120, 130, len(trace))[trace.argmax()] == pytest.approx(mhz, abs=0.02)


@pytest.mark.parametrize(
    ("model", "message", "reply"),
    [
        ("keysight", "BAND 125kHz;BAND?", "+1.30000000000E+005"),
        ("keysight", "DET EAV;:EMC:STAN?;:FORM?", "CISP;ASC,8"),
        ("keysight", "SWE:POIN 200000;POIN?", "100001"),
        ("keysight-psa", "DET QPE;:BAND 100kHz;BAND?", "+1.20000000000E+005"),
        ("keysight-esa", "DET:EMI QPE;EMI?", "QPE"),
        ("fieldfox", "INST SA;:INST 'NA';:INST?", '"NA"'),
        ("fieldfox", "AMPL:CORR:CABL ON;CABL?;ANT?", "1;0"),
        ("siglent", "BWID 120kHz;BWID?", "3.000000000E+05"),
        ("siglent", "FILT:TYPE EMI;:BWID 120kHz;BWID?;:DET:TRAC1 QUAS;TRAC1?", "1.200000000E+05;QUASi"),
        ("siglent", "NONSENSE;*ESR?;:FORM?;:SYST:OPT?", "0;ASCii;Meas TG EMI"),
        ("siglent", "POW:ATT 0;:DISP:WIND:TRAC:Y:RLEV 10 DBM;RLEV?", "0.000000000E+00"),
        ("siglent-plus", "SWE:POIN 1001;POIN?;:DET:TRAC1?", "751;POS"),
        ("rigol", "BAND:RES 290kHz;RES?;:FREQ:STOP?", "100000;1500000000"),
        ("rigol", "DET QPE;DET?;:BAND:EMIF:STAT ON;:DET QPE;DET?", "POS;QPEAK"),
        ("rigol", "INIT;:SYST:ERR?;:FORM:BORD?;:FORM:TRAC:DATA?", '-213,"Init ignored";SWAP;ASCII'),
        ("rigol", "DISP:WIND:TRAC:Y:RLEV 0;:SYST:ERR?", '-110,"Command header error"'),
        ("rigol", "DISP:WIN:TRAC:Y:SCAL:RLEV 20;:POW:RF:GAIN:STAT ON;STAT?", "0"),
        ("rs", "BAND:TYPE CISP;TYPE?;:BAND 120kHz;BAND?", "PULS;120000"),
        ("rs", "CORR:TRAN:ACT?;SEL 'CABLE';STAT ON;ACT?;SEL 'NEW';STAT?", "'';'CABLE';0"),
        ("rs-fsp", "SWE:POIN 3000;POIN?", "4001"),
        ("anritsu-ms2090", "INIT:CONT OFF;:DISP:POIN 1001;:TRAC? 1", "#0"),
        ("hp", "ID?", "HP8594E"),
        ("hp", "RB 110KZ;RB?", "100000"),
        ("hp", "LN;LG?", "0"),
        ("hp-856x", "*IDN?;ERR?", "112"),
    ],
)
def test_replies(connect, model, message, reply):
    assert connect(model).ask(message) == reply


@pytest.mark.parametrize(
    ("model", "query"),
    [("siglent", ":SYST:ERR?"), ("siglent", ":SWE:POIN?"), ("siglent", ":BAND?"),
     ("siglent", ":TRAC? TRACE1"), ("keysight-n9320", ":FORM?"), ("fieldfox", ":UNIT:POW?"),
     ("rs", ":FORM:BORD?"), ("rs", ":POW:ATT?"), ("rs-fsv", ":CORR:TRAN:ACT?"), ("rs-fpc", ":CALC:UNIT:POW?"),
     ("anritsu", ":SWE:POIN?"), ("hp", "*IDN?")],
)  # fmt: skip
def test_silences(connect, model, query):
    wire = connect(model)
    wire.write(query)
    assert wire.is_silent()
    assert wire.sim.rejected == [query]


@pytest.mark.parametrize(
    ("model", "setting", "dtype", "scale"),
    [("keysight-esa", "FORM INT,32", ">i4", 1000), ("keysight-n9322", "FORM REAL", ">f4", 1),
     ("fieldfox", "FORM REAL,32;:FORM:BORD NORM", "<f4", 1), ("rigol", "FORM:TRAC:DATA REAL,32", "<f4", 1),
     ("rigol-rsa", "FORM REAL,32", ">f4", 1), ("rs", "FORM REAL,32", "<f4", 1),
     ("anritsu", "UNIT:POW DBUV;:FORM INT,32", "<i4", 1000), ("anritsu", "FORM REAL", "<f8", 1)],
)  # fmt: skip
def test_binary_blocks(connect, model, setting, dtype, scale):
    wire = connect(model)
    text = measure(wire)
    wire.write(setting)
    assert np.allclose(wire.block(FAMILIES[model][1][2], dtype) / scale, text, atol=2e-3)


def test_siglent_frames_nothing(connect):
    wire = connect("siglent")
    text = measure(wire)
    assert wire.ask(":TRAC:DATA? 1").endswith(",")
    wire.write(":FORM REAL;:TRAC:DATA? 1")
    assert np.allclose(np.frombuffer(wire.read(751 * 8), "<f8"), text, atol=1e-3)


def test_one_bad_query_kills_a_dsa815s_socket_until_power_off(connect):
    wire = connect("rigol")
    assert wire.ask(":TRAC:DATA? TRACE1").startswith("#9000009014 -")
    wire.write(":SWE:POIN?")
    again = connect(wire.sim)
    again.write("*IDN?")
    assert again.is_silent()
    wire.sim.inject("power-cycle")
    assert "DSA815" in connect(wire.sim).ask("*IDN?")


def test_a_dsa815_serves_nobody_while_it_waits(connect):
    wire = connect("rigol", time_scale=1)
    wire.write("INIT:CONT OFF;:SWE:TIME 1000;:INIT;:ABOR;*OPC?")
    other = connect(wire.sim)
    other.write("*IDN?")
    assert wire.is_silent()
    assert other.is_silent()


def test_an_anritsu_must_be_polled(connect):
    wire = connect("anritsu", time_scale=1)
    assert wire.ask("INIT:CONT OFF;:SWE:TIME 1000;:INIT;*OPC?;:STAT:OPER?") == "1;0"
    assert wire.ask("ABOR;:STAT:OPER?") == "256"


def test_a_siglents_reported_sweep_time_shrinks_with_the_clock(connect):
    real, fast = (connect("siglent", time_scale=scale).number("BWID 10kHz;:SWE:TIME?") for scale in (1, 0.01))
    assert (real, fast) == (pytest.approx(42), pytest.approx(0.42))


def test_hp_screen_units_and_clipping(connect):
    wire = connect("hp")
    measure(wire)
    wire.write("TDF A;MDS W;TRA?")
    assert wire.read(4) == b"#A\x03\x22"
    assert np.frombuffer(wire.read(802), ">i2").max() == pytest.approx(8000 + 100 * CARRIER_DBM, abs=1)
    assert wire.levels("RL -60DM;TS;TDF P;TRA?").max() == -58.4
    wire = connect("hp-856x")
    measure(wire)
    assert wire.levels("TDF M;TRA?").max() == round(600 + 6 * CARRIER_DBM)


def test_remote_and_local(connect):
    wire = connect("rs")
    assert not wire.sim.remote
    wire.ask("*IDN?")
    assert wire.sim.remote
    wire.write("@LOC")
    assert not wire.sim.remote


def test_a_state_that_the_model_cannot_be_in(connect):
    with pytest.raises(SimulatorError, match=r"'byte-order'.*dbuv"):
        connect("siglent").sim.leave("byte-order")


@pytest.mark.parametrize("model", ["hp", "hp-856x"])
def test_no_parameter_breaks_an_hp(connect, model):
    names = "FA FB CF SP FOFFSET RB VB ST AT RL ROFFSET LG LN AUNITS DET TDF MDS AMPCOR VAVG INZ MXMH IP"
    parameters = ["", "?", " 0", " -5", " 1E14", " AUTO", " MAN", " V", " M", " TRA", " \xff"]
    wire = connect(model, noise=True)
    keep_one_source_of_each_kind(wire.sim)
    for name in names.split():
        wire.write(";".join(f"{name}{parameter};TS;TRA?" for parameter in parameters))
    wire.write("ID?")
    assert wire.until(MODELS[model].identity.encode())


@pytest.mark.parametrize(("model", "over_db"), [("rigol", 5), ("anritsu", 5), ("keysight", 0)])
def test_an_average_outlives_a_trigger_on_some_makes(connect, model, over_db):
    wire = connect(model)
    measure(wire)
    wire.sim.leave("averaging")
    assert measure(wire).max() == pytest.approx(CARRIER_DBM + over_db, abs=0.1)
