"""A result as the JSON that scripts rely on. Keys may be added, never renamed or removed."""

from dataclasses import asdict
from typing import Any

import numpy as np

from fieldsweep.engine.analysis.peaks import FinalReading, Peak
from fieldsweep.engine.limits.line_margins import LineMargin
from fieldsweep.engine.verdict.hidden import HiddenStretch
from fieldsweep.engine.verdict.positions import levels_by_position
from fieldsweep.engine.verdict.result import Result
from fieldsweep.report import site_words, words
from fieldsweep.report.outlook import outlook_json
from fieldsweep.report.positions import position_json
from fieldsweep.report.scales import Scale
from fieldsweep.report.transmitter import transmitter_json


def as_json(result: Result, peaks: int, scale: Scale = Scale.DECIBELS) -> dict[str, Any]:
    sweep, setup, view = result.sweep, result.setup, scale.view(result)
    limits = (each.setup.limit for each in result.by_limit or [result])
    carrier = next((limit.carrier for limit in limits if limit and limit.carrier), None)

    def converted(level: float | None, at_hz: float) -> float | None:
        shift_db = float(scale.shift_db(result, np.array([at_hz]))[0])
        return None if level is None or np.isnan(shift_db) else view.unit.from_db(level + shift_db)

    def shown(read: Peak | FinalReading | LineMargin, at_hz: float) -> dict[str, Any]:
        return asdict(read) | {"level": converted(read.level, at_hz), "limit": converted(read.limit, at_hz)}

    def row(peak: Peak) -> dict[str, Any]:
        data = shown(peak, peak.frequency_hz) | {
            "finals": [shown(final, final.frequency_hz) for final in peak.finals],
            "lines": [shown(line, peak.frequency_hz) for line in result.line_margins(peak).values()],
            "lab": site_words.lab_json(result, peak.frequency_hz),
            "bound": converted(site_words.bound(result, peak), peak.frequency_hz),
        }
        data["best_position"] = position_json(result.step_result_of(peak).step.position)
        data["positions"] = [
            position_json(each.position) | {"level": converted(each.level, peak.frequency_hz)}
            for each in (levels_by_position(result, peak) if result.step_results else ())
        ]
        if result.listed:
            data["readings"] = [
                {"detector": each.settings.detector, "level": converted(each.level, peak.frequency_hz)}
                for each in result.row_of(peak).readings
            ]
        return data

    def limit_row(own: Result) -> dict[str, Any]:
        worst = own.worse_peak or own.worst
        return {
            "name": own.setup.limits[0].name,
            "verdict": own.verdict,
            "provisional": own.provisional,
            "margin_db": own.worst_margin_db,
            "frequency_hz": worst.frequency_hz if worst else None,
            "reasons": [asdict(notice) for notice in own.reasons],
            "warnings": [asdict(notice) for notice in own.warnings],
            "distance_law": words.distance_law(own) or None,
        }

    def hidden(stretch: HiddenStretch) -> dict[str, Any]:
        data = asdict(stretch) | {"margin_db": stretch.margin_db}
        levels = ("level", "limit", "highest_level")
        return data | {key: converted(data[key], stretch.frequency_hz) for key in levels}

    data: dict[str, Any] = {
        "verdict": result.verdict,
        "provisional": result.provisional,
        "summary": f"{result.summary} {result.advice}".strip(),
        "outlook": result.outlook and outlook_json(result.outlook),
        "lab": site_words.lab_json(result),
        "reasons": [asdict(notice) for notice in result.reasons],
        "warnings": [asdict(notice) for notice in result.warnings],
        "unit": view.name,
        "quantity": view.quantity,
        "unit_note": view.note or None,
        "aperture": scale.aperture_hz
        and {"reference_hz": scale.aperture_hz, "to_dbuv_m_db": view.field_axis_db},
        "listed": result.listed,
        "points": len(result.level),
        "peaks": [row(peak) for peak in result.peaks[:peaks]],
        "harmonic_families": [
            {"fundamental_hz": family.fundamental_hz, "harmonics": list(family.harmonics)}
            for family in result.harmonic_families
        ],
        "hidden": [hidden(stretch) for stretch in result.hidden],
        "margin_beside_hidden_db": result.margin_beside_hidden_db if result.hidden else None,
        "noise_floor": asdict(result.noise_floor) if result.noise_floor else None,
        "carrier": carrier
        and {"level": carrier.level, "source": carrier.source, "frequency_hz": carrier.frequency_hz},
        "steps": words.step_names(result),
        "source": sweep.source,
        "start_hz": float(result.frequency_hz[0]),
        "stop_hz": float(result.frequency_hz[-1]),
        "settings": asdict(sweep.settings),
        "bands": [
            {
                "start_hz": float(sweep.frequency_hz[points][0]),
                "stop_hz": float(sweep.frequency_hz[points][-1]),
            }
            | asdict(settings)
            for points, settings in (() if result.listed else sweep.sections())
        ],
        "limits": [limit_row(each) for each in result.by_limit or [result] if each.setup.limit],
        "setup": {
            "margin_db": setup.required_margin_db,
            "excluded_hz": [list(span) for span in setup.excluded_hz],
            "antenna": setup.chain.antenna.name if setup.chain.antenna else None,
            "site": setup.site.name,
            "cable_length_m": setup.cable_length_m if result.is_predicted else None,
            "path": [part.name for part in setup.chain.parts],
            "limit": setup.limit.name if setup.limit else None,
            "distance_m": None if result.unit == "dBuA" else setup.distance_m,
            "distance_law": words.distance_law(result) or None,
        },
    }
    if figures := result.transmitter:
        data["setup"]["limit"] = next(iter(figures.limits), None)
        data |= transmitter_json(figures)
    return data
