"""The SCPI language and the sweep's life, as the X-Series speaks and lives them."""

import random

import numpy as np
import pytest

from fieldsweep_sim import MODELS
from fieldsweep_sim.scpi.device import ScpiDialect
from tests.sim.wire import CARRIER_DBM, keep_one_source_of_each_kind

TUNE = ":INIT:CONT OFF;:FREQ:STAR 120MHz;STOP 130MHz;:BAND 100kHz;:DET POS"
SWEEP = ":INIT;*WAI;:TRAC? TRACE1"


@pytest.mark.parametrize(
    "command",
    [
        "FREQ:STAR 3e7",
        ":sense:frequency:start 30 MHz\r",
        "SENS:FREQ:STOP 1GHZ;*CLS; STAR +.03GHz;",
        "FREQ:STAR\t30000khz",
    ],
)
def test_spellings(connect, command):
    wire = connect()
    wire.write(command)
    assert wire.ask("FREQ:STAR?;:SYST:ERR?") == '+3.00000000000E+007;+0,"No error"'


@pytest.mark.parametrize(
    ("command", "code"),
    [("FREQU:STAR 1", -113), ("FREQ:STAR 10MHz;FREQ:STOP 1GHz", -113), ("NOPE?", -113), ("INIT?", -113),
     ("FREQ:STAR", -109), ("FREQ:STAR 1 dB", -131), ("FREQ:STAR 1e999", -224), ("DET LOUD", -224),
     ("SWE:TIME 0", -222), ("CORR:CSET17 ON", -222), ("DET QPE", -241), ("EMC:STAN CISP", -241)],
)  # fmt: skip
def test_a_bad_command_changes_nothing_and_is_queued(connect, command, code):
    wire = connect(options=())
    before = wire.sim.state()
    wire.write(command)
    assert wire.ask("SYST:ERR?").startswith(f"{code},")
    assert wire.ask("SYST:ERR?") == '+0,"No error"'
    assert wire.sim.rejected == command.split(";")[-1:]
    assert wire.sim.state() == before


def test_every_format_carries_the_same_trace(connect):
    wire = connect(noise=True)
    wire.write(f"{TUNE};:SWE:POIN 100001;:UNIT:POW DBUV")
    text = wire.levels(SWEEP)
    assert len(text) == 100_001
    assert np.allclose(wire.block("FORM REAL,32;:TRAC? TRACE1", ">f4"), text, atol=1e-3)
    assert np.allclose(wire.block("FORM REAL,64;:FORM:BORD SWAP;:TRAC? TRACE1", "<f8"), text, atol=1e-3)
    assert np.allclose(wire.block("FORM INT,32;:TRAC? TRACE1", "<i4") / 1000, text - 106.99, atol=2e-3)
    assert wire.block("FORM REAL,64;:FETC:SAN1?", "<f8")[[0, -2]].tolist() == [120e6, 130e6]


@pytest.mark.parametrize(
    ("unit", "over_dbm"), [("DBMV", 46.99), ("DBUA", 73.01), ("DBPW", 90), ("DBUV;:CORR:IMP 75", 108.75)]
)
def test_units(connect, unit, over_dbm):
    wire = connect()
    wire.write(f"{TUNE};:UNIT:POW {unit}")
    assert wire.levels(SWEEP).max() == pytest.approx(CARRIER_DBM + over_dbm, abs=0.02)
    assert wire.number("DISP:WIND:TRAC:Y:RLEV?") == pytest.approx(over_dbm, abs=0.01)


def test_frequencies_are_coupled_and_clamped(connect):
    wire = connect()

    def edges(command):
        return [float(each) for each in wire.ask(f"FREQ:{command};STAR?;STOP?").split(";")]

    assert edges("STOP 99GHz") == [10e6, 7e9]
    assert edges("STOP 5MHz") == [5e6 - 100, 5e6]
    assert edges("CENT 1GHz;SPAN 10MHz") == [995e6, 1005e6]
    assert edges("SPAN 0") == [1e9, 1e9]


def test_the_emi_filter_is_6_db_down_at_its_edges(connect):
    wire = connect()
    wire.write("FREQ:CENT 125MHz;SPAN 120kHz;:EMC:STAN CISP;:DET SAMP")
    assert wire.number("BAND?") == 120e3
    assert wire.levels(SWEEP)[0] == pytest.approx(CARRIER_DBM - 6.02, abs=0.02)
    assert wire.ask("BAND:TYPE DB6;:SYST:ERR?").startswith("-221")


def test_sweep_times(connect):
    wire = connect()
    assert 0.1 < wire.number("FREQ:CISP:BAND CD;:SWE:TIME?") < 0.2
    assert wire.number("DET QPE;:SWE:TIME?") == 20
    assert wire.number("FREQ:SPAN 240kHz;:SWE:TIME?") == pytest.approx(4.8)
    assert wire.number("FREQ:SPAN 0;:SWE:TIME?") == 1


def test_a_sweep_takes_time_and_the_old_trace_stays_meanwhile(connect):
    wire = connect(time_scale=1)
    wire.write(TUNE)
    old = wire.levels(SWEEP)
    wire.write("FREQ:CENT 175MHz;:SWE:TIME 1000;:INIT;*OPC")
    assert np.array_equal(wire.levels("TRAC? TRACE1"), old)
    assert wire.ask("STAT:OPER:COND?;*ESR?") == "8;0"
    wire.write("*OPC?")
    assert wire.is_silent()
    connect(wire.sim).write("ABOR")
    assert wire.until() == b"1\n"
    assert wire.ask("STAT:OPER:COND?;*ESR?") == "0;1"
    assert np.array_equal(wire.levels("TRAC? TRACE1"), old)


def test_runs_repeat_however_long_the_analyzer_ran_free(connect):
    def run(seed, idle_commands):
        wire = connect(noise=True, seed=seed)
        wire.write("*CLS;" * idle_commands + TUNE)
        return [wire.ask(SWEEP) for _ in range(2)]

    first, second = run(1, 0)
    assert run(1, 9) == [first, second]
    assert first not in (second, run(2, 0)[0])


def test_a_sweep_that_is_too_fast_is_uncal_and_reads_low(connect):
    wire = connect()
    wire.write(f"{TUNE};:BAND 10kHz")
    assert wire.ask("STAT:QUES:INT:COND?") == "0"
    wire.write("SWE:TIME 1ms")
    assert wire.levels(SWEEP).max() < CARRIER_DBM - 10
    assert wire.ask("STAT:QUES:INT:COND?;UNC:COND?") == "8;1"


def test_an_antenna_factor_locks_the_unit(connect):
    wire = connect()
    wire.sim.leave("antenna-correction")
    assert wire.ask("UNIT:POW DBM;POW?;:CORR:CSET1:ANT?") == "DBUVM;UVM"
    assert wire.ask("CORR:CSET:ALL OFF;:UNIT:POW?") == "DBM"


@pytest.mark.parametrize(
    "model", [name for name in MODELS if isinstance(MODELS[name].personality, ScpiDialect)]
)
def test_no_parameter_breaks_the_parser(connect, model):
    headers = [
        header.replace("[1]", "").replace("<n>", "1").replace("[", "").replace("]", "").replace("|BWIDth", "")
        for header in MODELS[model].personality.commands
    ]
    parameters = [
        "",
        "?",
        " 0",
        " -5",
        " 1e14",
        " 3",
        " ON",
        " 'x'",
        " \xff",
        "? 1",
        "? TRACE1",
        " QPE",
        " LOG",
    ]
    commands = [header + parameter for header in headers if header != "*IDN" for parameter in parameters]
    random.Random(0).shuffle(commands)
    wire = connect(model, noise=True)
    keep_one_source_of_each_kind(wire.sim)
    # A DSA815 would hang at the first bad query.
    wire.write("\n".join(each for each in commands if model != "rigol" or "?" not in each))
    wire.write("*IDN?")
    assert wire.until(MODELS[model].identity.encode())
