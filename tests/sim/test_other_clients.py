"""Clients that were written for real instruments, by other people."""

import shutil
import subprocess

import numpy as np
import pytest

from fieldsweep_sim import Simulator


def test_pymeasure_reads_a_trace():
    agilent = pytest.importorskip("pymeasure.instruments.agilent")
    with Simulator(time_scale=0) as sim:
        analyzer = agilent.AgilentE4408B(sim.resource, visa_library="@py", read_termination="\n")
        analyzer.start_frequency = 110e6
        analyzer.stop_frequency = 140e6
        analyzer.frequency_points = 601
        trace, frequencies = analyzer.trace(), analyzer.frequencies
        analyzer.adapter.close()
        assert sim.rejected == []
    assert len(trace) == len(frequencies) == 601
    assert frequencies[np.argmax(trace)] == pytest.approx(125e6, abs=50e3)
    # Friis at 125 MHz and 3 m: -45 dBm - 23.93 dB + 0.97 dBi - 0.55 dB of cable + 25.88 dB of preamp.
    assert trace.max() == pytest.approx(-42.63, abs=0.5)


@pytest.mark.skipif(not shutil.which("lxi"), reason="lxi-tools is not installed")
def test_lxi_scpi_sets_and_reads():
    with Simulator(time_scale=0) as sim:

        def lxi(command):
            arguments = ["lxi", "scpi", "--raw", "--address", "127.0.0.1", "--port", str(sim.port), command]
            return subprocess.run(arguments, capture_output=True, text=True, check=True, timeout=30).stdout

        assert lxi("*IDN?").startswith("Keysight Technologies,N9010B,SIM")
        lxi(":FREQ:CENT 125 MHz;SPAN 1 MHz;:SWE:POIN 101")
        trace = np.array(lxi(":TRAC? TRACE1").split(","), dtype=float)
        assert sim.rejected == []
    assert len(trace) == 101
    assert trace[50] == pytest.approx(-42.63, abs=0.5)
