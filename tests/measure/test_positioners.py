"""Turntables and masts, against their simulated controllers."""

import signal
import threading

import pytest

import fieldsweep
from fieldsweep.cli.signals import interrupt_when_closed
from fieldsweep.measure.positioner_address import parse_address
from fieldsweep_drivers.errors import Cancelled, PositionerError
from fieldsweep_drivers.link import Link
from fieldsweep_drivers.positioners import ets_2090, grbl, positioner, rotctld
from fieldsweep_sim import Bench, Pattern, Scene, SimulatedSite, Simulator
from tests.measure.scenes import carrier

KINDS = ["2090", "rotctld", "grbl"]
SETUP = {"antenna": "6dBi", "preamp": "20dB", "limit": "fcc-15.109-b"}


@pytest.fixture(autouse=True)
def _short_waits(monkeypatch):
    for module, name in [(positioner, "POLL_S"), (grbl, "POLL_S"), (rotctld, "STILL_S")]:
        monkeypatch.setattr(module, name, 0.01)
    monkeypatch.setattr(ets_2090, "POLARIZING_S", 0.0)


def simulator(time_scale=0):
    source = carrier(300, 40, azimuth_deg=180, back_db=20)
    return Simulator("keysight", Scene("room", (source,), Bench(6, preamp_gain_db=20)), time_scale=time_scale)


def scan(sim, **options):
    options = {"start": 295e6, "stop": 305e6, "watch": 0, "ask": lambda _: None} | options
    return fieldsweep.scan(sim.resource, fieldsweep.load_setup(**SETUP), **options)


def driver(address, is_mast=False):
    family, settings = parse_address(address, is_mast)
    return family(settings, Link(settings.resource, 0.5))


def labels(result):
    return [each.step.position.label for each in result.step_results]


def moves(controller):
    return [line for line in controller.received if line.startswith(("SK", "P ", "$J", "PH", "PV"))]


@pytest.mark.parametrize(
    ("kind", "read_back"),
    [
        ("2090", ["0°", "89.7°", "179.7°", "269.7°"]),
        ("rotctld", ["0°", "89°", "179°", "271°"]),
        ("grbl", ["0°", "90°", "180°", "270°"]),
    ],
)
def test_a_turntable_takes_the_place_of_the_prompts(kind, read_back, tmp_path):
    asked = []
    with simulator() as sim:
        table = sim.positioner("turntable", kind)
        result = scan(sim, turns=4, turntable=table.address, ask=asked.append, record=tmp_path / "a.fsw")
    assert labels(result) == read_back
    assert (result.worst.step, result.worst.level) == (read_back[2], pytest.approx(40, abs=1))
    assert "incomplete" not in [reason.code for reason in result.reasons]
    assert ["GRBL has restarted" in each for each in asked] == [True] * (kind == "grbl")
    assert labels(fieldsweep.convert(tmp_path / "a.fsw", fieldsweep.load_setup(**SETUP))) == read_back


@pytest.mark.parametrize(
    ("kind", "option", "by_hand"), [("2090", "", 0), ("2090", ",polarization=no", 3), ("grbl", "", 3)]
)
def test_a_mast_sets_the_heights_and_what_it_cannot_do_is_asked(kind, option, by_hand):
    asked = []
    with simulator() as sim:
        mast = sim.positioner("mast", kind)
        result = scan(sim, heights="1m,2m", polarizations=True, mast=mast.address + option, ask=asked.append)
        assert sim.scene.switches["height"] == pytest.approx(mast.position)
    assert sum("et the antenna" in each for each in asked) == by_hand
    assert not any("floor" in each for each in asked)
    assert f"vertical, {1.997 if kind == '2090' else 2} m high" in labels(result)


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_moves_unasked(kind):
    with simulator() as sim:
        table = sim.positioner("turntable", kind)
        with pytest.raises(fieldsweep.InputError, match="Add --turns"):
            scan(sim, turntable=table.address, polarizations=True)
        scan(sim, turntable=table.address, turns=4, as_ambient=True)
        assert not table.received
        with pytest.raises(fieldsweep.InputError, match=r"cannot go to 180°: its limits are 0° and 100°"):
            scan(sim, turntable=f"{table.address},min=0,max=100°", turns=4)
        assert table.received
        assert not moves(table)


@pytest.mark.parametrize(("kind", "options"), [("2090", {"turns": 2}), ("grbl", {"polarizations": True})])
def test_a_mast_with_nothing_to_do_is_refused(kind, options):
    with simulator() as sim, pytest.raises(fieldsweep.InputError, match="Add --heights"):
        scan(sim, mast=sim.positioner("mast", kind).address, **options)


@pytest.mark.parametrize("kind", ["2090", "grbl"])
def test_exploring_with_a_mast_finds_the_height_of_the_maximum(kind):
    """At 600 MHz over metal, a horizontal source 0.8 m high reads 4.82 dB high at its best height."""
    source = carrier(600, 44, pattern=Pattern())
    scene = Scene("room", (source,), Bench(6, preamp_gain_db=20), site=SimulatedSite(floor_reflection=1))
    options = {"start": 595e6, "stop": 605e6, "explore": 1, "explore_turns": 2}
    with Simulator("keysight", scene, time_scale=0) as sim:
        asked, options["turntable"] = [], sim.positioner("turntable").address

        def ask(words):
            asked.append(words)
            for way in ("horizontal", "vertical"):
                if way in words:
                    sim.switch("polarization", way)

        result = scan(sim, mast=sim.positioner("mast", kind).address, ask=ask, **options)
    assert (result.verdict, result.provisional) == ("fail", False)
    assert result.peaks[0].finals[0].level == pytest.approx(48.82, abs=0.6)
    assert not any("floor" in each or "table" in each for each in asked)


@pytest.mark.parametrize("kind", ["2090", "grbl"])
@pytest.mark.parametrize("fault", ["stuck", "alarm", "drop"])
def test_a_mast_that_fails_while_exploring_is_stopped_and_withholds_the_pass(kind, fault, monkeypatch):
    monkeypatch.setattr(positioner, "STALL_S", 0.2 if fault == "stuck" else 10)
    monkeypatch.setattr(grbl, "BOOT_S", 0.2)
    with simulator() as sim:
        sim.switch("turntable", 180)
        mast = sim.positioner("mast", kind)
        mast.time_scale = 0.02
        mast.inject(fault, after=1)
        result = scan(sim, explore=1, explore_turns=2, mast=mast.address)
        assert not mast.moving
    assert (result.verdict, [each.code for each in result.reasons]) == ("inconclusive", ["incomplete"])


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"])
def test_every_request_to_end_acts_like_ctrl_c(name, monkeypatch):
    handlers = {}
    monkeypatch.setattr(signal, name, getattr(signal, name, 99), raising=False)
    monkeypatch.setattr(signal, "getsignal", lambda _: signal.SIG_DFL)
    monkeypatch.setattr(signal, "signal", handlers.__setitem__)
    interrupt_when_closed()
    assert handlers[getattr(signal, name)] is signal.default_int_handler


def test_the_masts_own_limits_are_checked_before_the_table_moves():
    with simulator() as sim:
        table, mast = sim.positioner("turntable"), sim.positioner("mast")
        with pytest.raises(fieldsweep.InputError, match=r"4\.5 m: its limits are 1 m and 4 m"):
            scan(sim, turntable=table.address, mast=mast.address, turns=2, heights="1.5m,4.5m")
    assert moves(table) == moves(mast) == []


def test_a_continuous_table_never_winds_up():
    with simulator() as sim:
        table = sim.positioner("turntable")
        for _ in range(2):
            scan(sim, turns=3, turntable=table.address)
            assert table.position == pytest.approx(240, abs=1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("fault", ["stuck", "alarm", "drop", "reversed", "silent"])
def test_a_failure_stops_it_and_keeps_the_readings(kind, fault, monkeypatch):
    monkeypatch.setattr(positioner, "STALL_S", 0.2 if fault == "stuck" else 10)
    monkeypatch.setattr(grbl, "BOOT_S", 0.2)
    if fault == "silent":
        monkeypatch.setattr("fieldsweep.measure.positioners.REPLY_S", 0.2)
    with simulator() as sim:
        table = sim.positioner("turntable", kind)
        table.time_scale = 0.02
        table.inject(fault, after=1 + (kind == "rotctld"))
        result = scan(sim, turns=4, turntable=table.address)
        assert not table.moving
    assert len(result.step_results) == 2
    assert result.verdict == "inconclusive"
    [message] = [reason.message for reason in result.reasons if reason.code == "incomplete"]
    assert ("Stop it by hand" in message) == (fault == "silent")
    assert not {"$H", "$X", "\x18"} & set(table.received)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("cause", [KeyboardInterrupt, Cancelled, PositionerError])
def test_ctrl_c_stop_and_the_timeout_each_stop_a_move(kind, cause):
    cancel = threading.Event()

    def interrupt(fraction):
        if cause is KeyboardInterrupt:
            raise KeyboardInterrupt
        if cause is Cancelled:
            cancel.set()

    with simulator(time_scale=10) as sim:
        table = sim.positioner("turntable", kind)
        control = driver(table.address + ",timeout=0.1s" * (cause is PositionerError))
        with pytest.raises(cause), control.connected(cancel):
            control.move_to(170, interrupt)
        assert not table.moving
        assert 0 < table.position < 100
        control.close()


def test_older_firmware_and_servers():
    with simulator() as sim:
        mast, rotator = sim.positioner("mast"), sim.positioner("turntable", "rotctld")
        mast.ignored, rotator.old, rotator.elevation_deg = ("CP?",), True, 30.0
        with (control := driver(mast.address, is_mast=True)).connected():
            assert control.move_to(1.5) == pytest.approx(1.497)
        with (control := driver(rotator.address)).connected():
            assert control.move_to(270) == -89
        assert rotator.elevation_deg == 30


@pytest.mark.parametrize("reports_work", [False, True])
def test_grbl_counts_in_work_positions(reports_work, monkeypatch):
    monkeypatch.setattr(grbl, "BOOT_S", 0.1)
    with simulator() as sim:
        table = sim.positioner("turntable", "grbl")
        table.resets, table.offset_mm, table.reports_work = False, -30.0, reports_work
        with (control := driver(table.address)).connected():
            assert (control.position(), control.restarted) == (30, False)
            assert control.move_to(90) == 90
        control.close()
        assert table.position == 60


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"turntable": "COM4"}, "Begin with the kind"),
        ({"turntable": "sim"}, "moves nothing real"),
        ({"turntable": "grbl:COM4,min=90,max=0"}, "above its highest"),
        ({"turntable": "grbl:COM4,speed=0"}, "above 0"),
        ({"turntable": "grbl:COM4,home=yes"}, "home"),
        ({"turntable": "2090:prologix:COM3/8"}, "cannot share"),
        ({"mast": "rotctld:localhost"}, "cannot set a height"),
        ({"mast": "grbl:COM4"}, "needs its limits"),
        ({"mast": "2090:GPIB0::8::INSTR", "turntable": "2090:GPIB0::8::INSTR"}, "same address"),
    ],
)
def test_a_wrong_address_is_refused_before_anything_is_opened(options, words, monkeypatch):
    monkeypatch.setattr(Link, "open", lambda *_, **__: pytest.fail("It opened a link."))
    with pytest.raises(fieldsweep.InputError, match=words):
        fieldsweep.scan("prologix:COM3/18", fieldsweep.load_setup(**SETUP), turns=2, **options)


def test_a_tower_is_not_turned_as_a_table():
    with simulator() as sim:
        mast = sim.positioner("mast")
        with pytest.raises(fieldsweep.InputError, match="not a 2090's turntable"):
            scan(sim, turns=2, turntable=mast.address)
    assert not moves(mast)
