import math
import random
from dataclasses import replace
from datetime import date

import pytest

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.leakage.drive import Drive
from fieldsweep.engine.leakage.geo import Fix, Position
from fieldsweep.engine.leakage.leak import Leak, LeakOrigin, merged
from fieldsweep.errors import InputError
from tests.leaks import leak, north, reading

START_S = 1.7e9


def drive(leaks, speed_m_s=10, length_m=600, lost=(0, 0), flutter_db=0.0, **changes):
    """Past leaks 5 m off a straight road, given as {metres along it: µV/m at 3 m}."""
    drive, found, track, chance = Drive(), [], [], random.Random(1)
    for tick in range(int(10 * length_m / speed_m_s)):
        time_s, at_m = START_S + tick / 10, tick / 10 * speed_m_s
        if tick % 10 == 0:
            track += drive.move(None if lost[0] <= at_m < lost[1] else Fix(north(at_m), time_s)).tolist()
        field = math.hypot(*(3 * uv_m / math.hypot(5, at_m - place_m) for place_m, uv_m in leaks.items()))
        found += drive.add_reading(
            reading(field * 10 ** (-chance.uniform(0, flutter_db) / 20), time_s, **changes)
        )
    return found + drive.finish(), track


def along_m(leaks):
    return [leak.position.distance_m(north(0)) for leak in leaks]


@pytest.mark.parametrize("speed_m_s", [2, 10, 25])
def test_each_leak_is_marked_between_two_fixes_where_it_is_strongest(speed_m_s):
    found, _ = drive({112: 300, 263: 100, 400: 25, 537: 900}, speed_m_s)
    assert along_m(found) == pytest.approx([112, 263, 537], abs=2)
    assert [leak.field_uv_m_at_3m for leak in found] == pytest.approx([180, 60, 540], rel=0.04)


def test_fading_does_not_make_one_leak_into_many():
    found, _ = drive({300: 2000}, flutter_db=12)
    assert along_m(found) == pytest.approx([300], abs=10)


def test_noise_is_no_leak_but_an_aeronautical_one_under_the_limit_is():
    assert drive({300: 2000}, above_noise=False)[0] == []
    assert drive({300: 100}, limit_uv_m=150)[0] == []
    assert len(drive({300: 100}, limit_uv_m=150, aeronautical_leak=True)[0]) == 1


def test_a_leak_passed_without_a_fix_has_no_position_and_the_track_breaks():
    (found,), track = drive({300: 200}, lost=(250, 350))
    assert found.position is None
    assert [round((point[1] - 40) * 111_195) for point in track if not point[4]] == [0, 350]


def test_a_parked_truck_adds_no_track_and_its_leak_is_marked_when_the_drive_ends():
    drive = Drive()
    points = 0
    for second in range(100):
        points += len(drive.move(Fix(north(second % 3), START_S + second)))
        assert drive.add_reading(reading(100 if second % 2 else 30, START_S + second)) == []
    assert (points, len(drive.finish())) == (1, 1)


def test_an_old_fix_is_never_a_position():
    fix = Fix(north(0), START_S)
    assert Leak.of([reading(90, START_S + 2)], fix).position == north(0)
    assert Leak.of([reading(90, START_S + 3)], fix).position is None


def test_a_leak_keeps_what_was_doubtful_or_simulated_and_leaves_out_noise():
    readings = [reading(90, START_S, reasons=(Notice("overload", ""),)), reading(1, START_S, 747e6)]
    made = Leak.of(readings, Fix(north(0), START_S, simulated=True, replayed=True))
    assert ([level.reasons for level in made.levels], made.simulated) == ([("overload",)], True)
    assert "replayed" in made.notes
    with pytest.raises(InputError, match="no leak to log"):
        Leak.of(readings[1:])


def sighted(field_uv_m, at_m, frequency_hz=121e6, **more):
    return leak(field_uv_m, frequency_hz, position=north(at_m), **{"origin": LeakOrigin.DRIVE} | more)


def test_a_second_pass_improves_a_mark_and_never_weakens_it():
    known = sighted(100, 0, number=7, cause="chew")
    assert merged(sighted(80, 10), [known]) == known
    assert merged(sighted(150, 10), [known]) == sighted(150, 10, number=7, cause="chew")
    assert [each.field_uv_m for each in merged(sighted(90, 10, 747e6), [known]).levels] == [100, 90]
    measured = replace(known, origin=LeakOrigin.HAND)
    assert merged(sighted(150, 10), [measured]) == measured


@pytest.mark.parametrize(
    ("known", "new"),
    [
        (sighted(100, 0), sighted(100, 31)),
        (sighted(100, 0, repaired=date(2025, 1, 1)), sighted(100, 0)),
        (sighted(100, 0), sighted(100, 0, simulated=True)),
        (sighted(100, 0, origin=LeakOrigin.HAND), sighted(100, 0, origin=LeakOrigin.HAND)),
    ],
)
def test_what_is_another_leak(known, new):
    assert merged(new, [replace(known, number=7)]) is new


def test_distances_across_the_date_line():
    west, east = Position(60, 179.9995), Position(60, -179.9995)
    assert west.distance_m(east) == pytest.approx(55.6, abs=0.1)
    assert west.towards(east, 0.75).longitude_deg == pytest.approx(-179.99975)


def test_a_stretch_where_a_leak_would_have_gone_unseen_is_not_tracked_as_quiet():
    assert {point[3] for point in drive({})[1][1:]} == {0}
    assert {point[3] for point in drive({}, verdict="inconclusive")[1]} == {-1}
