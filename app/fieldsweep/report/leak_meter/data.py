"""A leakage reading as the JSON and CSV that scripts rely on. Keys may be added, never renamed or removed."""

from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.leakage.channels import element_length_m
from fieldsweep.engine.leakage.leak import CheckRecord
from fieldsweep.engine.leakage.reading import LeakReading, Signal
from fieldsweep.engine.leakage.survey import FoundSignal
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.engine.leakage.verdict import DBMV_MINUS_DBM
from fieldsweep.engine.units.conversions import db_from_amplitude
from fieldsweep.files.csv_export import cell, csv_text
from fieldsweep.report.leak_meter import words


def _figures(reading: LeakReading) -> dict[str, Any]:
    return {
        "signal": reading.signal,
        "field_uv_m": reading.field_uv_m,
        "field_uv_m_at_3m": reading.field_uv_m_at_3m,
        "limit_uv_m": reading.limit_uv_m,
        "floor_uv_m": reading.floor_uv_m,
        "distance_m": reading.distance_m,
        "level_dbmv": reading.level_dbmv,
        "above_noise": reading.above_noise,
        "aeronautical_leak": reading.aeronautical_leak,
        "simulated": reading.simulated,
        "time": datetime.fromtimestamp(reading.time_s, UTC).isoformat(timespec="seconds"),
    }


def _tuning(tuning: Tuning) -> dict[str, Any]:
    return {
        "channel": tuning.channel,
        "plan": tuning.plan if tuning.channel else None,
        "tag_offset_db": tuning.tag_offset_db if tuning.signal == Signal.TAG else None,
        "subcarrier_spacing_hz": tuning.subcarrier_spacing_hz or None,
    }


def as_json(reading: LeakReading, tuning: Tuning, setup: Setup) -> dict[str, Any]:
    assert reading.sweep
    return {
        "verdict": reading.verdict,
        "summary": words.summary(reading),
        "reasons": [asdict(notice) for notice in reading.reasons],
        "warnings": [asdict(notice) for notice in reading.warnings],
        "frequency_hz": reading.frequency_hz,
        **_figures(reading),
        "margin_db": reading.margin_db,
        **_tuning(tuning),
        "dipole_element_m": element_length_m(reading.frequency_hz),
        "source": reading.sweep.source,
        "settings": asdict(reading.sweep.settings),
        "setup": {
            "antenna": setup.chain.antenna and setup.chain.antenna.name,
            "path": [part.name for part in setup.chain.parts],
            "limit": setup.limit and setup.limit.name,
            "distance_m": setup.distance_m,
            "distance_law": words.distance_law(reading, setup) or None,
        },
    }


def check_as_json(check: CheckRecord) -> dict[str, Any]:
    return asdict(check) | {"time": check.time.isoformat()}


def found_as_json(found: FoundSignal) -> dict[str, Any]:
    reading = found.reading
    return {
        "band": found.band,
        "chosen": found.chosen,
        "frequency_hz": reading.frequency_hz,
        **_tuning(found.tuning),
        **_figures(reading),
        "verdict": reading.verdict,
        "reasons": [asdict(notice) for notice in reading.reasons],
        "warnings": [asdict(notice) for notice in reading.warnings],
    }


def as_csv(reading: LeakReading) -> bytes:
    """One row for the reading. It starts with the same columns as a scan's CSV."""
    row = {
        "frequency_hz": reading.frequency_hz,
        "reading_dbm": None if reading.level_dbmv is None else reading.level_dbmv - DBMV_MINUS_DBM,
        "correction_db": reading.correction_db,
        "level": reading.field_uv_m and db_from_amplitude(reading.field_uv_m),
        "limit": reading.limit_uv_m and db_from_amplitude(reading.limit_uv_m),
        "margin_db": reading.margin_db,
        "unit": "dBuV/m",
        **_figures(reading),
        "verdict": reading.verdict,
        "reasons": " ".join(dict.fromkeys(notice.code for notice in reading.reasons)),
        "warnings": " ".join(dict.fromkeys(notice.code for notice in reading.warnings)),
    }
    values = (cell(round(value, 6) if isinstance(value, float) else value) for value in row.values())
    return csv_text([row, values]).encode("utf-8")
