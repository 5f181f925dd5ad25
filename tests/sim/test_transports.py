import socket
import threading

import numpy as np
import pytest
import pyvisa

from fieldsweep_sim import Simulator
from tests.sim.wire import CARRIER_DBM, Wire

TRANSPORTS = ["socket", "vxi11", "hislip"]


def visa(sim):
    return pyvisa.ResourceManager("@py").open_resource(
        sim.resource, read_termination="\n", timeout=20_000, open_timeout=20_000
    )


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_pyvisa_reads_a_long_binary_trace(transport):
    with Simulator(transport=transport, time_scale=0) as sim, visa(sim) as analyzer:
        analyzer.write("FREQ:CENT 125MHz;SPAN 10MHz;:SWE:POIN 40001;:FORM REAL,32")
        trace = analyzer.query_binary_values("TRAC? TRACE1", "f", True, np.array)
        assert analyzer.query("*OPC?") == "1"
    assert len(trace) == 40_001
    assert trace.max() == pytest.approx(CARRIER_DBM, abs=0.2)


@pytest.mark.parametrize("transport", ["vxi11", "hislip"])
def test_device_clear_breaks_a_wait(transport):
    with Simulator(transport=transport) as sim, visa(sim) as analyzer:
        analyzer.write("NONSENSE;:INIT:CONT OFF;:SWE:TIME 1000;:INIT;*OPC?")
        assert sim.rejected == ["NONSENSE"]
        assert analyzer.read_stb() == 4
        analyzer.clear()
        assert analyzer.query("SWE:POIN?") == "1001"


def test_a_dsa815_survives_a_bad_query_over_vxi11():
    with Simulator("rigol", transport="vxi11") as sim, visa(sim) as analyzer:
        analyzer.write(":SWE:POIN?")
        analyzer.timeout = 50
        with pytest.raises(pyvisa.VisaIOError, match="VI_ERROR_TMO"):
            analyzer.read()
        analyzer.timeout = 20_000
        assert "DSA815" in analyzer.query("*IDN?")


def test_hislip_discards_a_late_reply_by_its_message_id():
    with Simulator(transport="hislip") as sim, visa(sim) as analyzer:
        sim.inject("late-reply")
        analyzer.write("*IDN?")
        assert analyzer.query("SWE:POIN?") == "1001"


def test_pyvisa_reaches_the_tinysa_as_a_serial_port():
    with Simulator("tinysa") as sim, visa(sim) as analyzer:
        assert sim.resource.startswith("ASRLsocket://127.0.0.1:")
        analyzer.write_raw(b"version\r")
        while not analyzer.read().endswith("version\r"):
            pass
        assert analyzer.read().startswith("tinySA_v")


@pytest.mark.parametrize("transport", ["vxi11", "hislip"])
def test_plain_scpi_on_the_wrong_port_is_turned_away(transport):
    with Simulator(transport=transport) as sim:
        with socket.create_connection(("127.0.0.1", sim.port), timeout=20) as stray:
            stray.sendall(b"*IDN?" + b" " * (11 if transport == "hislip" else 0))
            stray.shutdown(socket.SHUT_WR)
        with visa(sim) as analyzer:
            assert "N9010B" in analyzer.query("*IDN?")


def test_the_last_words_of_a_client_count():
    with Simulator(time_scale=0) as sim:
        for points in range(101, 131):
            wire = Wire(sim)
            wire.write(f"SWE:POIN {points}")
            wire.socket.close()
            assert sim.state()["points"] == points


def test_closing_in_mid_sweep_leaves_no_thread_and_frees_the_port():
    before = set(threading.enumerate())
    with Simulator() as sim:
        wire = Wire(sim)
        wire.write("INIT:CONT OFF;:SWE:TIME 1000;:INIT;*OPC?")
        assert wire.is_silent()
    with wire.socket, pytest.raises(EOFError):
        wire.read(1)
    assert set(threading.enumerate()) <= before
    sim.close()
    Simulator(port=sim.port).close()
