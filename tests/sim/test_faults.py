import pytest

from fieldsweep_sim import Bench, Carrier, Scene, SimulatorError
from tests.sim.wire import CARRIER_DBM

SWEEP = "INIT:CONT OFF;:FREQ:CENT 125MHz;SPAN 10MHz;:INIT;*WAI;:TRAC? TRACE1"


def test_drop_waits_its_turn_and_strikes_once(connect):
    wire = connect()
    wire.sim.inject("drop", after=2)
    assert [wire.ask("*OPC?") for _ in range(2)] == ["1", "1"]
    assert wire.sim.pending_faults == ["drop"]
    with pytest.raises(EOFError):
        wire.ask("*OPC?")
    assert connect(wire.sim).ask("*OPC?") == "1"


@pytest.mark.parametrize(("fault", "next_reply"), [("stall", "1001"), ("late-reply", "1")])
def test_a_withheld_reply(connect, fault, next_reply):
    wire = connect()
    wire.sim.inject(fault)
    wire.write("*OPC?")
    assert wire.is_silent()
    assert wire.ask("SWE:POIN?") == next_reply


def test_short_block_spares_other_replies(connect):
    wire = connect()
    wire.sim.inject("short-block")
    assert wire.ask("SWE:POIN?") == "1001"
    assert 500 < wire.ask(SWEEP).count(",") < 700
    assert len(wire.levels(SWEEP)) == 1001


def test_garbage_keeps_the_framing(connect):
    wire = connect()
    wire.write("FORM REAL,32")
    wire.sim.inject("garbage")
    garbled, clean = wire.block(SWEEP, ">f4"), wire.block(SWEEP, ">f4")
    assert 12 <= (garbled != clean).sum() <= 13
    assert abs(garbled).max() > 1e6


@pytest.mark.parametrize(
    ("model", "query", "flag"),
    [("keysight", "STAT:QUES:INT:COND?", "16"), ("rs", "STAT:QUES:POW:COND?", "1")],
)
def test_overload_compresses_and_is_flagged_for_one_sweep(connect, model, query, flag):
    wire = connect(model)
    wire.sim.inject("overload")
    assert wire.levels(SWEEP).max() == pytest.approx(CARRIER_DBM - 3.09, abs=0.02)
    assert wire.ask(query) == flag
    assert wire.levels(SWEEP).max() == pytest.approx(CARRIER_DBM, abs=0.02)
    assert wire.ask(query) == "0"


def test_a_strong_signal_overloads_until_it_is_attenuated(connect):
    wire = connect(scene=Scene("near", [Carrier("tx", 100e6, 20)], Bench(preamp_gain_db=20)))
    assert wire.ask("STAT:QUES:INT:COND?") == "16"
    assert wire.ask("POW:ATT 40;:STAT:QUES:INT:COND?") == "0"


def test_power_cycle_hangs_up_and_presets(connect):
    wire = connect()
    wire.sim.inject("power-cycle", after=1)
    assert wire.ask("SWE:POIN 201;POIN?") == "201"
    with pytest.raises(EOFError):
        wire.read(1)
    assert connect(wire.sim).ask("SWE:POIN?") == "1001"


def test_an_unknown_fault(connect):
    with pytest.raises(SimulatorError, match=r"'fire'.*drop"):
        connect().sim.inject("fire")
