"""A recording keeps what each part of it was taken with."""

import pytest

import fieldsweep
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.scan import Scan, ScanStep
from fieldsweep.files.library.snapshot import snapshot
from fieldsweep.files.recording.project import Project
from fieldsweep.files.recording.saving import save_project
from tests.making import antenna_file, floor_with

CODES = ["other-setup", "ambient-differs", "before-differs"]


@pytest.fixture
def at(tmp_path):
    antenna = antenna_file(tmp_path / "mine.toml", [(30, 10), (1000, 20)])
    chain = {"antenna": str(antenna), "cables": ["2dB", "typical-coax-5m"], "limit": "fcc-15.109-b"}
    return lambda distance: fieldsweep.load_setup(distance=distance, **chain)


def recorded(path, setup, time_s, warnings=()):
    """As a scan leaves it: its takes name no bench."""
    step = ScanStep(floor_with({100: 20}, points=201, time_s=time_s))
    save_project(path, Project(Scan((step,), warnings=warnings), snapshot(setup)))
    return path


def said(*arguments, **keywords):
    warnings = fieldsweep.convert(*arguments, **keywords).warnings
    return [(each.code, each.message) for each in warnings if each.code in CODES]


def test_each_part_keeps_its_own_bench_when_saved_with_another_setup(tmp_path, at):
    scan, ambient, before = (recorded(tmp_path / f"{m}.fsw", at(f"{m}m"), m) for m in (3, 5, 10))
    both = tmp_path / "both.fsw"
    warned = said(scan, at("1m"), ambient=ambient, before=before, record=both)
    assert [code for code, _ in warned] == CODES
    assert all(f"at {m} m," in message for m, (_, message) in zip((3, 5, 10), warned, strict=True))
    assert said(both) == warned
    assert said(both, at("3m")) == warned[1:]
    assert said(both, at("10m")) == warned[:2]
    assert said(scan, ambient=both) == []  # its scan was taken at 3 m, whatever it was saved with


def test_a_warning_that_an_older_recording_holds_is_kept(tmp_path, at):
    warning = Notice("other-setup", "Measured at 3 m, before the setup was changed.")
    old = recorded(tmp_path / "old.fsw", at("1m"), 1.0, (warning,))
    assert (
        said(old, record=tmp_path / "new.fsw")
        == said(tmp_path / "new.fsw")
        == [tuple(vars(warning).values())]
    )


def test_a_recording_whose_setup_is_damaged_is_judged_by_another(tmp_path, at):
    step = ScanStep(floor_with({100: 20}, points=201, time_s=1.0))
    save_project(tmp_path / "a.fsw", Project(Scan((step,)), "kind = "))
    assert said(tmp_path / "a.fsw", at("3m")) == []
