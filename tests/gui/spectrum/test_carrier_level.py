"""A limit that rests on a carrier, in the window."""

from fieldsweep import load_setup, write_csv
from fieldsweep.engine.readings.scan import Scan, ScanStep
from fieldsweep.files.library.snapshot import snapshot
from fieldsweep.files.recording.project import Project
from fieldsweep.files.recording.saving import save_project
from tests.gui.spectrum.test_limit_dialog import enters
from tests.making import floor_with, judged


def test_a_typed_level_raises_the_line_and_goes_with_its_limit(opens, tmp_path):
    write_csv(judged(floor_with({2399: 80}, 2391, 2483, 185, rbw=1e6)), tmp_path / "radio.csv")
    user = opens()
    user.session.choose(antenna="0dB/m")
    user.window.files.open_trace(tmp_path / "radio.csv")
    user.settle()
    user.types(user.panel.limit, "fcc-15.247")
    user.types(user.panel.fundamental, "2440")
    assert "carrier" in user.sees("INCONCLUSIVE").detail
    enters(user, carrier_level="105")
    user.sees("PASS")
    assert user.result.worst.limit == 85
    user.types(user.panel.limit, "fcc-15.225")  # which needs no fundamental
    assert user.session.setup.limit.name == "fcc-15.225"
    assert user.session.choices.carrier_level is None
    enters(user, tick="en-300-328", fundamental="")
    assert user.session.choices.other_limits == ("en-300-328",)


def test_an_opened_recording_shows_its_fundamental(opens, tmp_path):
    scan = Scan((ScanStep(floor_with({}, 930, 950, 201)),))
    setup = load_setup(antenna="0dB/m", limit="fcc-15.247@915MHz")
    save_project(tmp_path / "radio.fsw", Project(scan, snapshot(setup)))
    user = opens()
    user.window.files.open_trace(tmp_path / "radio.fsw")
    user.settle()
    assert (user.panel.fundamental.isHidden(), user.panel.fundamental.value) == (False, "915MHz")
    user.types(user.panel.fundamental, "920")
    assert user.session.setup.limit.fundamental_hz == 920e6
