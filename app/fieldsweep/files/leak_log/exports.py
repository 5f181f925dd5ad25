"""A leak log for other programs: CSV for a spreadsheet, GeoJSON and KML for a map."""

import json
import re
from bisect import bisect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fieldsweep.engine.leakage.leak import Leak, LeakLevel, LogBook, Strand, Track
from fieldsweep.errors import InputError
from fieldsweep.files.workspace.storage import write_atomically

# The classes by which maps colour a field at 3 m: where each but the first begins, and the colours.
CLASS_EDGES_UV_M = (20.0, 50.0, 150.0, 500.0)
CLASS_COLOURS = ("#8794a3", "#3fa7e0", "#f2c522", "#f57f20", "#e0262f")
ESTIMATE_KEYS = tuple(
    f"estimate_{name}"
    for name in ("uv_m_at_3m", "error_db", "latitude", "longitude", "error_m", "from_road_m", "other_side")
)
NO_REPAIR = " (no repair)"  # among the attempts, marks a later measurement or a reopening
_COLUMNS = (
    *("leak", "found", "frequency_hz", "signal", "field_uv_m", "distance_m", "field_uv_m_at_3m", "doubts"),
    *(
        "latitude",
        "longitude",
        "address",
        "cause",
        "notes",
        "repaired",
        "after_uv_m_at_3m",
        "origin",
        "simulated",
    ),
    *("reference", "repair_unmeasured", "attempts", "band", "below_uv_m", "estimated", *ESTIMATE_KEYS),
)
_NO_LEVEL: dict[str, Any] = {**dict.fromkeys(_COLUMNS[2:7]), "doubts": ""}
_KML = "http://www.opengis.net/kml/2.2"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def level_class(field_uv_m: float) -> int:
    return bisect(CLASS_EDGES_UV_M, field_uv_m)


def as_data(leak: Leak) -> dict[str, Any]:
    """The leak for JSON. The top-level keys describe its strongest level."""
    strongest = leak.strongest
    levels = [_level_facts(level) for level in leak.levels]
    data = _facts(leak, levels[leak.levels.index(strongest)] if strongest else _NO_LEVEL)
    data["estimated"] = data.get("estimated", False)
    data["open"], data["levels"] = leak.is_open, levels
    repairs = leak.repairs if leak.repaired or leak.attempts else ()
    data["attempts"] = [
        {"date": each.day.isoformat(), "after_uv_m_at_3m": each.after_uv_m}
        | ({} if each.is_repair else {"repair": False})
        for each in repairs
    ]
    return data


def export(book: LogBook, path: Path) -> int:
    """Write the format that the name ends in. Returns how many leaks a map cannot show."""
    write = _WRITERS[check_ending(path)]
    write_atomically(path, write(book))
    return 0 if write is _csv else sum(leak.position is None for leak in book.leaks)


def export_left(left: Strand, path: Path) -> None:
    """Write the strand that is left to drive."""
    spans = left.round(7).tolist()
    if (ending := path.suffix.lower()) == ".geojson":
        geometry = {"type": "MultiLineString", "coordinates": spans}
        feature = {"type": "Feature", "geometry": geometry, "properties": {"name": "Left to drive"}}
        text = json.dumps({"type": "FeatureCollection", "features": [feature]})
    elif ending == ".kml":
        line = "<LineString><coordinates>{:.7f},{:.7f} {:.7f},{:.7f}</coordinates></LineString>"
        lines = "".join(line.format(*start, *end) for start, end in spans)
        mark = f"<Placemark><name>Left to drive</name><MultiGeometry>{lines}</MultiGeometry></Placemark>"
        text = f'<kml xmlns="{_KML}">{mark}</kml>'
    else:
        raise InputError(f"The name '{path.name}' does not say the format. End it in .geojson or .kml.")
    write_atomically(path, text.encode())


def check_ending(path: Path) -> str:
    if (ending := path.suffix.lower()) not in _WRITERS:
        raise InputError(f"The name '{path.name}' does not say the format. End it in .csv, .geojson or .kml.")
    return ending


def _level_facts(level: LeakLevel) -> dict[str, Any]:
    return {
        "frequency_hz": level.frequency_hz,
        "signal": level.signal,
        "field_uv_m": None if level.below else level.field_uv_m,
        "distance_m": level.distance_m,
        "field_uv_m_at_3m": None if level.below else round(level.field_uv_m_at_3m, 2),
        "doubts": " ".join(level.reasons),
        **(_unmeasured_facts(level) if level.band or level.below or level.estimate else {}),
    }


def _unmeasured_facts(level: LeakLevel) -> dict[str, Any]:
    """Only those that it has."""
    facts: dict[str, Any] = {"band": level.band} if level.band else {}
    if level.below:
        facts["below_uv_m"] = level.field_uv_m
    if fit := level.estimate:
        place = round(fit.position.latitude_deg, 7), round(fit.position.longitude_deg, 7), fit.error_m
        values = fit.field_uv_m, fit.error_db, *place, fit.from_road_m, fit.other_side and str(fit.other_side)
        facts |= {"estimated": True, **dict(zip(ESTIMATE_KEYS, values, strict=True))}
    return facts


def _facts(leak: Leak, level: dict[str, Any]) -> dict[str, Any]:
    return {
        "leak": leak.number,
        "found": leak.found and leak.found.isoformat(),
        **level,
        "latitude": leak.position and round(leak.position.latitude_deg, 7),
        "longitude": leak.position and round(leak.position.longitude_deg, 7),
        "address": leak.address,
        "cause": leak.cause,
        "notes": leak.notes,
        "repaired": leak.repaired and leak.repaired.isoformat(),
        "after_uv_m_at_3m": leak.left_uv_m if leak.attempts else leak.after_uv_m,
        "origin": leak.origin,
        "simulated": leak.simulated,
        "reference": leak.reference or None,
        "repair_unmeasured": bool(leak.repaired) and leak.after_uv_m is None,
    }


def _row(leak: Leak, level: LeakLevel | None) -> dict[str, Any]:
    facts = _facts(leak, _level_facts(level) if level else _NO_LEVEL)
    left = ["" if each.after_uv_m is None else f"{each.after_uv_m:.15g}" for each in leak.attempts]
    facts["attempts"] = "; ".join(
        f"{each.day}={text}" + NO_REPAIR * (not each.is_repair)
        for each, text in zip(leak.attempts, left, strict=True)
    )
    return {name: facts.get(name) for name in _COLUMNS}


def _csv(book: LogBook) -> bytes:
    """A row for each frequency of each leak."""
    from fieldsweep.files.csv_export import cell, csv_text

    rows = [map(cell, _row(leak, level).values()) for leak in book.leaks for level in leak.levels or [None]]
    return csv_text([_COLUMNS, *rows]).encode("utf-8-sig")  # Excel needs the BOM for accents


def _stretches(track: Track) -> Iterator[tuple[list[list[float]], bool]]:
    """The longitudes and latitudes of each unbroken stretch, and whether it is simulated."""
    for stretch in np.split(track, np.flatnonzero(~track["joined"])):
        if len(stretch) > 1:
            places = np.column_stack([stretch["longitude_deg"], stretch["latitude_deg"]])
            yield places.round(7).tolist(), bool(stretch["simulated"].any())


def _geojson(book: LogBook) -> bytes:
    def feature(kind: str, coordinates: object, properties: dict[str, Any]) -> dict[str, Any]:
        geometry = {"type": kind, "coordinates": coordinates} if coordinates else None
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features = [
        feature(
            "Point",
            leak.place and [round(leak.place.longitude_deg, 7), round(leak.place.latitude_deg, 7)],
            data | {"marker-color": CLASS_COLOURS[level_class(leak.present_uv_m)]},
        )
        for leak, data in zip(book.leaks, map(as_data, book.leaks), strict=True)
    ]
    features += [
        feature("LineString", places, {"name": "Track", "simulated": simulated})
        for places, simulated in _stretches(book.track)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False).encode()


def _kml(book: LogBook) -> bytes:
    from xml.etree import ElementTree

    from fieldsweep.files.csv_export import cell

    def add(parent: ElementTree.Element, tags: str, text: str = "", **attributes: str) -> ElementTree.Element:
        for tag in tags.split("/"):
            parent = ElementTree.SubElement(parent, tag)
        parent.text, parent.attrib = _NOT_XML.sub(" ", text), attributes
        return parent

    def name(parent: ElementTree.Element, text: str, simulated: bool) -> None:
        add(parent, "name", f"{text} (SIMULATED)" if simulated else text)

    root = ElementTree.Element("kml", xmlns=_KML)
    document = add(root, "Document")
    name(document, "Leak log", book.simulated)
    for number, colour in enumerate(CLASS_COLOURS):
        opaque_bgr = f"ff{colour[5:7]}{colour[3:5]}{colour[1:3]}"
        add(add(document, "Style", id=f"class{number}"), "IconStyle/color", opaque_bgr)
    for leak in book.leaks:
        mark, facts = add(document, "Placemark"), _row(leak, leak.strongest)
        field_uv_m = leak.present_uv_m if leak.is_open else leak.field_uv_m_at_3m
        level = f": {field_uv_m:.0f} µV/m{' (estimated)' * bool(leak.estimate)}" if field_uv_m else ""
        name(mark, f"Leak {leak.name}{level}{', repaired' if leak.repaired else ''}", leak.simulated)
        add(mark, "styleUrl", f"#class{0 if leak.repaired else level_class(leak.present_uv_m)}")
        data = add(mark, "ExtendedData")
        for key, value in facts.items():
            if value not in (None, ""):  # viewers show a value as HTML
                text = value if isinstance(value, str) else cell(value)
                add(add(data, "Data", name=key), "value", text.replace("&", "&amp;").replace("<", "&lt;"))
        if place := leak.place:
            add(mark, "Point/coordinates", f"{place.longitude_deg:.7f},{place.latitude_deg:.7f}")
    for places, simulated in _stretches(book.track):
        name(mark := add(document, "Placemark"), "Track", simulated)
        add(mark, "LineString/coordinates", " ".join(f"{east:.7f},{north:.7f}" for east, north in places))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


_WRITERS = {".csv": _csv, ".geojson": _geojson, ".kml": _kml}
