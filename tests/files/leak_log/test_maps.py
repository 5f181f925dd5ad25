import json
import zipfile

import numpy as np
import pytest

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.leakage.drive import Drive
from fieldsweep.engine.leakage.geo import Fix, lengths_m
from fieldsweep.errors import InputError
from fieldsweep.files.leak_log import map_files
from fieldsweep.files.leak_log.coverage import strand_coverage
from fieldsweep.files.leak_log.map_files import read_gpx, read_strand
from tests.leaks import gpx, north, reading, strand

LINE = "-100,40,0 -100, 40.009,0"  # 1000.8 m
KML = f"""<?xml version="1.0" encoding="ISO-8859-1"?><kml xmlns="http://earth.google.com/kml/2.1"><Folder>
<Placemark><name>Peña</name><MultiGeometry><LineString><coordinates>{LINE}</coordinates></LineString>
<Point><coordinates>-99,40</coordinates></Point></MultiGeometry></Placemark></Folder></kml>"""


def track(metres, lost=(), **changes):
    drive, points = Drive(), []
    for at_m in metres:
        time_s = 1.7e9 + len(points)
        drive.add_reading(reading(1, time_s, **changes))
        points.append(drive.move(None if at_m in lost else Fix(north(at_m), time_s)))
    return np.concatenate(points)


def test_each_format_gives_the_same_strand_and_a_span_drawn_twice_counts_once(tmp_path):
    lines = [[[-100, 40], [-100, 40.009, 500]], [[-100, 40.006], [-100, 40.003]]]
    feature = {"type": "Feature", "geometry": {"type": "MultiLineString", "coordinates": lines}}
    collection = {"type": "FeatureCollection", "features": [feature, {"type": "Feature", "geometry": None}]}
    (tmp_path / "a.geojson").write_text(json.dumps(collection), "utf-16")
    (tmp_path / "a.kml").write_text(KML, "latin-1")
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    for name in ("a.geojson", "a.kml", "a.kmz"):
        assert lengths_m(read_strand(tmp_path / name)).sum() == pytest.approx(1000.8, abs=0.1)


@pytest.mark.parametrize(
    ("read", "text", "says"),
    [
        (read_strand, "", "neither GeoJSON nor KML"),
        (read_strand, "[" * 5000, "neither GeoJSON nor KML"),
        (read_strand, '{"type": "Point", "coordinates": [1, 2]}', "no lines"),
        (read_strand, '{"type": "LineString", "coordinates": [[40, -100], [41, -100]]}', "longitude first"),
        (read_strand, '{"type": "LineString", "coordinates": [[NaN, 1], [1, 1]]}', "WGS 84"),
        (read_strand, '{"type": "LineString", "coordinates": [1, 2]}', "not two numbers"),
        (read_strand, KML[:-9], "line 3: it is not well-formed"),
        (read_strand, '<!DOCTYPE a [<!ENTITY b "c">]><kml>&b;</kml>', "entities"),
        (read_strand, " " * 9000, "the most that a map may be"),
        (read_gpx, "<gpx><wpt lat='1' lon='1'/></gpx>", "no recorded track"),
        (read_gpx, "<gpx><trk><trkseg><trkpt lat='91' lon='1'/></trkseg></trk></gpx>", "point 1"),
    ],
    ids=range(11),
)
def test_bad_maps(tmp_path, monkeypatch, read, text, says):
    monkeypatch.setattr(map_files, "MOST_BYTES", 8000)
    (tmp_path / "map").write_text(text, "utf-8")
    with pytest.raises(InputError, match=says):
        read(tmp_path / "map")


def test_a_gpx_track_breaks_where_the_way_is_unknown(tmp_path):
    (tmp_path / "a.gpx").write_text(gpx([0, 50, 600, 650]), "utf-8")
    points = read_gpx(tmp_path / "a.gpx")
    assert (points["joined"].tolist(), points["time_s"][1]) == ([False, True, False, True], 1741078801)


@pytest.mark.parametrize(
    ("east_m", "changes", "share"),
    [
        (0, {}, 0.53),  # 500 m, and the 30 m beyond them that a floor of 2 µV/m reaches
        (24, {}, 0.518),
        (31, {}, 0),
        (24, {"floor_uv_m": 3}, 0),
        (0, {"lost": range(100, 400)}, 0.28),
        (0, {"frequency_hz": 612e6}, 0),
        (0, {"reasons": (Notice("overload", ""),)}, 0),
    ],
)
def test_strand_counts_once_and_only_where_a_leak_would_have_been_seen(east_m, changes, share):
    there_and_back = track([*range(0, 500, 10), *range(500, -1, -10)], **changes)
    found = strand_coverage(strand(1000, east_m), there_and_back)
    assert found.share == pytest.approx(share, abs=0.005)
    assert (
        lengths_m(found.left).sum() == pytest.approx(found.left_m) == pytest.approx(1000 * (1 - share), abs=5)
    )
