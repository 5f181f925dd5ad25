"""Other programs' maps: a strand map as GeoJSON, KML or KMZ, and a track as GPX."""

import io
import json
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from fieldsweep.engine.leakage.geo import Position, lengths_m
from fieldsweep.engine.leakage.leak import TRACK_POINT, UNMEASURED, Strand, Track
from fieldsweep.errors import InputError
from fieldsweep.files.importers.contents import FileError
from fieldsweep.files.text import decode, read_bytes
from fieldsweep_drivers.sweep import Floats

MOST_BYTES = 50_000_000
MOST_STRAND_M = 20e6
_LONGEST_STEP_M = 200.0  # between two points of a track. Over a longer step, the way taken is unknown
_IN_DEGREES = "Export it in WGS 84 (EPSG:4326), with the longitude first."


def is_gpx(path: Path) -> bool:
    return path.suffix.lower() == ".gpx"


def read_strand(path: Path) -> Strand:
    """The lines in the file. Points and areas are left out, and a span that is drawn twice is kept once."""
    try:
        text = _text(path)
        lines = list(_kml_lines(_xml(text)) if text.startswith("<") else _geojson_lines(text))
        pairs = [np.stack([line[:-1], line[1:]], axis=1) for line in lines if len(line) > 1]
        spans = np.concatenate([np.empty((0, 2, 2)), *pairs])
        if not (np.abs(spans) <= (180, 90)).all():
            raise FileError(f"its coordinates are not longitude and latitude. {_IN_DEGREES}")
        if not (total_m := lengths_m(spans).sum()):
            raise FileError("it has no lines. Export the layer that holds the strand.")
        if total_m > MOST_STRAND_M:
            raise FileError(
                f"its lines are over {MOST_STRAND_M / 1000:.0f} km long, the most that Fieldsweep takes. "
                "Check for stray points, or export one system at a time."
            )
    except FileError as error:
        raise error.in_file(path.name) from None
    import shapely

    parts = shapely.get_parts(shapely.union_all(shapely.linestrings(spans[lengths_m(spans) > 0])))
    return np.asarray(shapely.get_coordinates(parts), float).reshape(-1, 2, 2)


def read_gpx(path: Path, reach_m: float = 0.0) -> Track:
    """The tracks in the file. `reach_m` is how far off a detector on that drive would have seen a leak."""
    points: list[tuple[object, ...]] = []
    try:
        for segment in _xml(_text(path)).iterfind(".//{*}trkseg"):
            before = None
            for point in segment.iterfind("{*}trkpt"):
                at, time_s = _gpx_point(point, len(points) + 1)
                joined = before is not None and before.distance_m(at) <= _LONGEST_STEP_M
                field_uv_m = 0.0 if reach_m else UNMEASURED
                points.append((time_s, at.latitude_deg, at.longitude_deg, field_uv_m, joined, False, reach_m))
                before = at
        if not points:
            raise FileError("it has no recorded track. A route or waypoints do not show what was driven.")
    except FileError as error:
        raise error.in_file(path.name) from None
    return np.array(points, TRACK_POINT)


def _text(path: Path) -> str:
    too_large = FileError(
        f"it is over {MOST_BYTES // 10**6} MB, the most that a map may be. Split it in parts."
    )
    if path.is_file() and path.stat().st_size > MOST_BYTES:
        raise too_large
    content = read_bytes(path)
    if content.startswith(b"PK"):
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                name = next(name for name in archive.namelist() if name.lower().endswith(".kml"))
                content = archive.open(name).read(MOST_BYTES + 1)
        except (zipfile.BadZipFile, zlib.error, StopIteration, RuntimeError, EOFError):
            raise FileError("it is an archive with no KML that can be read. Export it as KML.") from None
    if len(content) > MOST_BYTES:
        raise too_large
    return decode(content).strip()


def _xml(text: str) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root: Element = ElementTree.fromstring(text)
    except ParseError as error:
        raise FileError("it is not well-formed XML. Export it again.", error.position[0]) from None
    except DefusedXmlException:
        raise FileError("it defines XML entities, which a map does not need. Export it again.") from None
    return root


def _kml_lines(root: Element) -> Iterator[Floats]:
    for element in root.iterfind(".//{*}LineString/{*}coordinates"):
        places = [each.split(",") for each in re.sub(r"\s*,\s*", ",", element.text or "").split()]
        if long := [place for place in places if len(place) > 3]:
            raise FileError(f"a line has '{','.join(long[0])[:40]}' for a place. {_IN_DEGREES}")
        yield _line(places)


def _geojson_lines(text: str) -> Iterator[Floats]:
    try:
        waiting: list[Any] = [json.loads(text)]
    except (ValueError, RecursionError) as error:
        message = "it is neither GeoJSON nor KML. Export the strand as one of them."
        raise FileError(message, getattr(error, "lineno", None)) from None
    while waiting:
        if isinstance(item := waiting.pop(), list):
            waiting += reversed(item)
        elif isinstance(item, dict):
            waiting += [item.get(key) for key in ("features", "geometry", "geometries")]
            kind, coordinates = item.get("type"), item.get("coordinates") or []
            if kind == "MultiLineString" and isinstance(coordinates, list):
                yield from map(_line, coordinates)
            elif kind in ("LineString", "MultiLineString"):
                yield _line(coordinates)


def _line(places: Any) -> Floats:
    try:
        return np.array([(float(place[0]), float(place[1])) for place in places]).reshape(-1, 2)
    except (TypeError, ValueError, LookupError, OverflowError):
        raise FileError(f"a line has a place that is not two numbers. {_IN_DEGREES}") from None


def _gpx_point(point: Element, number: int) -> tuple[Position, float]:
    """Its place and time. With no time it is 0, so that the point lies in no quarter."""
    try:
        at = Position(float(point.get("lat", math.nan)), float(point.get("lon", math.nan)))
        if not (text := point.findtext("{*}time", "").strip()):
            return at, 0.0
        moment = datetime.fromisoformat(text)
        return at, moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (ValueError, InputError):
        raise FileError(
            f"point {number} has a place or a time that GPX does not allow. Export it again."
        ) from None
