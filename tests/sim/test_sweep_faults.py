import numpy as np
import pytest

from fieldsweep_sim import SimulatorError

SET_UP = "INIT:CONT OFF;:FREQ:CENT 125MHz;SPAN 10MHz;:BAND 100kHz;:DET POS;:POW:ATT 10"
SWEEP = "INIT;*WAI;:TRAC? TRACE1"


@pytest.mark.parametrize(("fault", "flag"), [("overload", "16"), ("uncal", "8")])
def test_a_flag_is_set_for_that_sweep_only(connect, fault, flag):
    wire = connect()
    wire.write(SET_UP)
    wire.sim.inject_at_sweep(fault, after=1)
    flags = []
    for _ in range(3):
        wire.levels(SWEEP)
        flags.append(wire.ask("STAT:QUES:INT:COND?"))
    assert flags == ["0", flag, "0"]


@pytest.mark.parametrize(("fault", "value"), [("no-value", 9.91e37), ("nan", np.nan), ("filler", -1000)])
def test_bad_values_fill_a_tenth_of_one_trace(connect, fault, value):
    wire = connect()
    wire.write(SET_UP)
    wire.sim.inject_at_sweep(fault)
    counts = [np.isclose(wire.levels(SWEEP), value, equal_nan=True).sum() for _ in range(2)]
    assert counts == [101, 0]


@pytest.mark.parametrize(
    ("fault", "setting", "value"),
    [("rbw", "rbw_hz", 10e3), ("detector", "detector", "sample"), ("attenuation", "attenuation_db", 20)],
)
def test_a_changed_setting_stays(connect, fault, setting, value):
    wire, triggered = connect(), []
    wire.write(SET_UP)
    wire.sim.on_trigger(triggered.append)
    wire.sim.inject_at_sweep(fault)
    for _ in range(3):
        wire.levels(SWEEP)
    assert wire.sim.state()[setting] == value
    assert triggered[0] != triggered[1] == triggered[2]


def test_a_link_that_is_down_stays_down(connect):
    wire = connect()
    wire.sim.inject_at_sweep("link-down")
    assert wire.ask("*OPC?") == "1"
    with pytest.raises(EOFError):
        wire.ask(SWEEP)
    with pytest.raises(EOFError):
        connect(wire.sim).ask("*OPC?")


@pytest.mark.parametrize(("model", "fault"), [("rigol", "overload"), ("rs-fpc", "uncal"), ("hp", "nan")])
def test_a_model_refuses_a_fault_that_it_could_not_report(connect, model, fault):
    with pytest.raises(SimulatorError, match=fault):
        connect(model).sim.inject_at_sweep(fault)
