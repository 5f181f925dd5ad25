"""From several trucks' logs to work orders and a quarter's report."""

import csv
import json
import math
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import pytest
from PySide6.QtGui import QImage

from fieldsweep import add_to_leak_log, write_leak_report, write_work_orders
from fieldsweep.engine.leakage.combine import combined
from fieldsweep.engine.leakage.leak import LeakOrigin
from fieldsweep.files.leak_log.store import LeakLog
from tests.cli.test_leak_log import pdf_text
from tests.leaks import gpx, leak, north, strand
from tests.tiles import mbtiles, tile, tile_server


def seen(field_uv_m, at_m, day=4, frequency_hz=121e6, **more):
    usual = {
        "position": north(at_m),
        "found": datetime(2025, 3, day, 9, at_m % 60),
        "origin": LeakOrigin.DRIVE,
    }
    return leak(field_uv_m, frequency_hz, **usual | more)


@pytest.fixture
def trucks(fieldsweep):
    """Each drove part of 1000 m of strand: from 0 to 500 m, and from 400 to 800 m."""
    Path("strand.json").write_text(
        json.dumps({"type": "LineString", "coordinates": strand(1000)[0].tolist()}), "utf-8"
    )
    Path("a.gpx").write_text(gpx(range(0, 501, 50)), "utf-8")
    Path("b.gpx").write_text(gpx(range(400, 801, 50), "2025-03-05"), "utf-8")
    with LeakLog("a.leaks", create=True) as log:
        log.put([seen(300, 100, reference="=A-1"), seen(1200, 450), seen(900, 200, frequency_hz=747e6)])
    with LeakLog("b.leaks", create=True) as log:
        later = seen(700, 700, 5, repaired=date(2025, 4, 2), after_uv_m=3)
        log.put([seen(1500, 465, 5, cause="Chew"), later, seen(80, 760, found=date(2025, 4, 1))])
    add_to_leak_log("a.leaks", "a.gpx", strand="strand.json", floor="2uV/m")
    assert fieldsweep("leak-log import b.leaks b.gpx --floor 2").status == 0


def test_logs_merge_once_and_their_tracks_give_the_coverage(fieldsweep, trucks):
    assert fieldsweep("leak-index a.leaks --json").json["reasons"][0]["message"].startswith("Only 53")
    assert "Added 5; 1 were" in fieldsweep("leak-log merge all.leaks a.leaks b.leaks").out
    before = fieldsweep("leak-log list all.leaks --json").json
    again = fieldsweep("leak-log merge all.leaks b.leaks a.leaks all.leaks --json").json
    assert (again["leaks"], again["track_points"], fieldsweep("leak-log list all.leaks --json").json) == (
        [],
        0,
        before,
    )
    assert [before["leaks"][1][key] for key in ("field_uv_m", "cause", "found")] == [
        1500,
        "Chew",
        "2025-03-04T09:30:00",
    ]
    index = fieldsweep("leak-index all.leaks --json").json
    assert index["index_db"] == pytest.approx(10 * math.log10((300**2 + 1500**2 + 80**2) / 0.83), abs=0.03)
    assert "only 83" in fieldsweep("leak-index all.leaks --coverage 0.9").out
    assert fieldsweep("leak-log coverage all.leaks --since 2025-03-05 --json").json[
        "coverage"
    ] == pytest.approx(0.46, abs=0.005)
    for name in ("left.kml", "left.geojson"):
        fieldsweep(f"leak-log coverage all.leaks --left {name}")
        assert "0.17 of 0.17 km" in fieldsweep(f"leak-log strand left.leaks {name}").out


@pytest.mark.parametrize(
    ("old", "new", "is_one"),
    [
        (seen(99, 0), seen(99, 29), True),
        (seen(99, 0), seen(99, 31), False),
        (seen(99, 0, origin=LeakOrigin.HAND), seen(99, 9, origin=LeakOrigin.HAND), True),
        (seen(99, 0, origin=LeakOrigin.HAND), seen(99, 11, origin=LeakOrigin.HAND), False),
        (seen(99, 0, reference="7"), seen(99, 1, reference="8"), False),
        (seen(99, 0, reference="7"), seen(99, 90, reference="7"), True),
        (seen(99, 0, reference="7"), seen(99, 900, reference="7"), False),
        (seen(99, 0, repaired=date(2025, 3, 6)), seen(99, 1, 5), True),
        (seen(99, 0, repaired=date(2025, 3, 6)), seen(99, 1, 6), False),
        (seen(99, 0), seen(99, 1, simulated=True), False),
        (leak(99, address="12 Elm St."), leak(70, address="12 elm st"), True),
        (leak(99), leak(70), False),
    ],
)
def test_which_leaks_of_two_logs_are_one(old, new, is_one):
    for one, other in ((old, new), (new, old)):
        assert combined([replace(one, number=1)], [other])[0].number == is_one


def test_a_merge_keeps_every_repair_and_never_joins_two_leaks_of_one_log():
    tried = seen(2000, 0, number=1, repaired=date(2025, 3, 5), after_uv_m=900)
    done = replace(tried, repaired=date(2025, 3, 6), after_uv_m=4)
    reopened = done.reopened()
    assert combined([tried], [done]) == combined([done], [tried]) == [done]
    assert [
        combined([one], [other])[0].present_uv_m for one, other in ((done, reopened), (reopened, done))
    ] == [2000] * 2
    assert [each.number for each in combined([tried], [seen(99, 20), seen(99, 3)])] == [0, 1]


def test_a_quarter_is_reported_as_it_stood_at_its_end_and_no_log_changes(fieldsweep, trucks):
    before = Path("a.leaks").read_bytes(), Path("b.leaks").read_bytes()
    assert "FAIL" in fieldsweep("leak-log quarter 2025-Q1 q1.pdf a.leaks b.leaks").out
    assert all(wanted in pdf_text("q1.pdf")[0] for wanted in ("2025-Q1", "4 open, 0 repaired"))
    index = write_leak_report(["a.leaks", "b.leaks"], "q1.pdf", quarter="Q1 2025")
    assert index.index_db == pytest.approx(10 * math.log10((300**2 + 1500**2 + 700**2) / 0.83), abs=0.03)
    assert write_leak_report(["a.leaks", "b.leaks"], "q2.pdf", quarter="2025-Q2") is None  # it has no drive
    assert before == (Path("a.leaks").read_bytes(), Path("b.leaks").read_bytes())
    fieldsweep("leak-log quarter 2025-Q5 q.pdf a.leaks").refused(2, "not a quarter")


def test_work_orders_are_ranked_by_their_effect_on_the_index(fieldsweep, trucks):
    fieldsweep("leak-log orders a.leaks out.csv --coverage 0.5")
    with Path("out.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream))
    names = "leak", "reference", "needed_to_pass", "share_of_index", "index_after_db", "after_uv_m_at_3m"
    assert [[row[name] for name in names] for row in rows] == [
        ["2", "", "yes", "0.9412", "52.55", ""],
        ["1", "'=A-1", "no", "0.0588", "", ""],
        ["3", "", "no", "0", "", ""],
    ]
    with tile_server(tile("red")) as (address, _):
        orders = write_work_orders("a.leaks", "out.pdf", first=2, tiles=address, tile_credit="Our survey")
    ranking, first, second = pdf_text("out.pdf")
    assert ([order.leak.number for order in orders], "first 2 of 3" in ranking) == ([2, 1], True)
    assert all(wanted in first for wanted in ("1200", "40.00405, -100.00000", "Our survey", "Level after"))
    assert "Order 2: leak =A-1 (#1)" in second


def test_tiles_lie_where_they_belong(fieldsweep):
    # At zoom 16 the equator parts row 32767 from 32768, counted from the south, and Greenwich the columns.
    colours = {(32767, 32768): "red", (32768, 32768): "lime", (32767, 32767): "blue"}
    mbtiles("a.mbtiles", {(16, *at): tile(colour) for at, colour in colours.items()})
    fieldsweep("leak-log add a.leaks --level 99 --position 0,0")
    assert fieldsweep("leak-log plot a.leaks out.png --tiles a.mbtiles").status == 0
    image = QImage("out.png")
    hues = [
        image.pixelColor(900 + east, 645 + south).hue() for east, south in ((-60, -60), (60, -60), (-60, 60))
    ]
    assert hues == pytest.approx([0, 120, 240], abs=2)
