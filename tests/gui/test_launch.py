import sys

import pytest

from tests.puppet import perform, tell

NOT_FOR_THE_FIRST_FRAME = {
    *("asyncio", "psutil", "pyvisa", "ssl", "zeroconf"),
    *("lucide", "miniaudio", "pynmea2", "python_calamine", "scipy", "skrf", "tomli_w"),
    *("fieldsweep.calc", "fieldsweep.engine.calculators", "fieldsweep.engine.leakage"),
    *("fieldsweep.cli.calc", "fieldsweep.cli.leak", "fieldsweep.cli.measuring", "fieldsweep.cli.profiles"),
    *("fieldsweep.files.leak_log", "fieldsweep.files.importers", "fieldsweep.pdf.document"),
    *(
        "fieldsweep.gui.help",
        "fieldsweep.gui.calculators",
        "fieldsweep.gui.leakage",
        "fieldsweep.gui.library",
    ),
    *(
        "fieldsweep.gui.shell.connect_dialog",
        "fieldsweep.gui.shell.tone",
        "fieldsweep.gui.spectrum.emission",
        "fieldsweep.gui.spectrum.report_dialog",
        "fieldsweep.gui.spectrum.scan_dialog",
    ),
}


def watching_the_demo_begin(window):
    session, first, units = window.session, window.session.acquisition, set()
    session.changed.connect(lambda: session.traces and units.add(session.traces.judged.unit))
    yield lambda: window.spectrum.traces
    window.grab()
    tell(modules=list(sys.modules))
    yield lambda: session.status.hold.sweeps > 2 and window.panel.antenna.listings
    tell(kept=session.acquisition is first, units=list(units), first_sent=session.traffic[0][2])


@pytest.fixture(scope="module")
def told(tmp_path_factory):
    home = {"FIELDSWEEP_HOME": str(tmp_path_factory.mktemp("home"))}
    process = perform(watching_the_demo_begin, command=["demo"], environment=home)
    assert process.returncode == 0, process.stderr
    return process.told


def test_the_sweep_taken_ahead_is_kept_and_judged_only_by_the_demos_setup(told):
    assert (told["kept"], told["units"]) == (True, ["dBuV/m"])
    assert "IDN?" in told["first_sent"]


def test_the_first_frame_waits_for_no_module_that_it_does_not_use(told):
    assert not NOT_FOR_THE_FIRST_FRAME.intersection(told["modules"])
