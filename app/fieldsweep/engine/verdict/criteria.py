"""All of a judgement that does not depend on the readings, worked out once per axis and setup."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Mask, Notice
from fieldsweep.engine.limits.limit import Limit
from fieldsweep.engine.units.quantities import format_span
from fieldsweep.engine.verdict.checks import settings as doubts
from fieldsweep.engine.verdict.checks import setup as cautions
from fieldsweep_drivers.sweep import Floats, Settings, Sweep

_BIN_SLACK_DB = 0.1  # the change of limit or correction across a bin that is too small to matter
_STEP_DB = 10.0
_LEAST_BINS = 50  # fewer points are a list of signals, each at its own frequency


@dataclass(frozen=True, eq=False)
class Bins:
    """Readings, for points that stand for a signal anywhere in their bins."""

    passing: Floats  # up to this it passes, wherever it lies
    failing: Floats  # over this it fails, wherever it lies


class Criteria:
    def __init__(self, setup: Setup, sweep: Sweep) -> None:
        self.setup = setup
        self.frequency_hz = frequency_hz = sweep.frequency_hz
        self._sections = decisive_sections(sweep)
        self._reading_unit = sweep.unit
        self.unit = setup.level_unit(sweep.unit)
        self.correction_db = setup.correction_db(frequency_hz, sweep.unit)

        self.limit = np.full_like(frequency_hz, np.nan)
        self.final_limit = self.limit.copy()  # over this, measuring again cannot help
        self.bins: Bins | None = None
        if setup.limit:
            self._apply(setup.limit)
        self.limited = ~np.isnan(self.limit)
        self.relevant = self.limited if setup.limit else ~self.limited  # with no limit, every point

        self.doubts = list(self._doubts())
        self.doubtful = np.zeros_like(self.limited)
        for doubt in self.doubts:
            self.doubtful |= doubt.points

        today = date.fromtimestamp(sweep.time_s) if sweep.time_s else date.today()
        self.warnings = list(cautions.about_setup(setup, frequency_hz, today))
        if self.unit == "dBuV/m":
            self.warnings += cautions.near_field(setup, frequency_hz)

    def fit(self, sweep: Sweep) -> bool:
        return (
            sweep.unit == self._reading_unit
            and decisive_sections(sweep) == self._sections
            and same_axis(sweep.frequency_hz, self.frequency_hz)
        )

    def _apply(self, limit: Limit) -> None:
        for points, settings in self._sections:
            axis_hz, tightest, final = self.frequency_hz[points], self.limit[points], self.final_limit[points]
            for band in limit.bands:
                inside = band.points_of(axis_hz)
                level_db = band.level_at(axis_hz[inside], self.setup.distance_m)
                tightest[inside] = np.fmin(tightest[inside], level_db)
                if doubts.is_final(band, settings):
                    final[inside] = np.fmin(final[inside], level_db)
        wide = np.zeros(len(self.frequency_hz), dtype=bool)
        for points, settings in self._sections:
            if settings.rbw_hz and doubts.keeps_bin_peak(settings):
                wide[points] = np.any(np.diff(self.frequency_hz[points]) > settings.rbw_hz)
        if wide.any() or any(settings.stepped for _, settings in self._sections):
            self.bins = self._bins(limit, wide & (len(wide) >= _LEAST_BINS))

    def _bins(self, limit: Limit, wide: Mask) -> Bins:
        """A wide bin shows its peak at its centre, and a stepped scan sees only the centres.

        The signal may lie across a step of the limit from there, or where the antenna is more or less
        sensitive.
        """
        centres_hz = self.frequency_hz
        edges_hz = np.concatenate([centres_hz[:1], (centres_hz[:-1] + centres_hz[1:]) / 2, centres_hz[-1:]])
        steps_hz = np.array([edge for band in limit.bands for edge in (band.start_hz, band.stop_hz)])
        tables_hz = [component.table.frequency_hz for component in self.setup.chain.components]
        corners_hz = np.concatenate([steps_hz - 1, steps_hz, steps_hz + 1, *tables_hz])
        corners_hz = corners_hz[(corners_hz > edges_hz[0]) & (corners_hz < edges_hz[-1])]
        bin_of = np.searchsorted(edges_hz, corners_hz) - 1
        probes_hz = np.concatenate([edges_hz, corners_hz])

        def over_each_bin(extreme: np.ufunc, values: Floats) -> Floats:
            found: Floats = extreme(values[: len(centres_hz)], values[1 : len(edges_hz)])
            extreme.at(found, bin_of, values[len(edges_hz) :])
            return found

        allowed = limit.level_at(probes_hz, self.setup.distance_m)
        correction_db = self.setup.correction_db(probes_hz, self._reading_unit)
        passing = over_each_bin(np.fmin, allowed - correction_db)
        allowed[np.isnan(allowed)] = np.inf
        failing = over_each_bin(np.fmax, allowed - correction_db)
        # Across a step up, as at a transmitter's fundamental, a fail stands only over the highest line there.
        loosest = np.fmax.reduce([line.level_at(probes_hz, self.setup.distance_m) for line in limit.lines])
        stepping = over_each_bin(np.fmax, allowed) > self.limit + _STEP_DB
        highest = np.fmax(failing, over_each_bin(np.fmax, loosest - correction_db))
        failing = np.where(stepping & (self.final_limit < np.inf), highest, failing)
        return Bins(passing + _BIN_SLACK_DB, np.where(wide, failing - _BIN_SLACK_DB, -np.inf))

    def _doubts(self) -> list[doubts.Doubt]:
        chain, limit = self.setup.chain, self.setup.limit
        if limit is None:
            return list(doubts.uncovered(chain, self.frequency_hz, self.relevant))
        if not self.limited.any():
            message = (
                f"'{limit.name}' sets no limit at any point from "
                f"{format_span(self.frequency_hz[0], self.frequency_hz[-1])}. "
                f"Choose a span within {format_span(*limit.required_span_hz)}, or another limit."
            )
            return [doubts.Doubt(Notice("uncovered", message), ~self.limited)]
        found = list(doubts.uncovered(chain, self.frequency_hz, self.limited))
        for points, settings in self._sections:
            for doubt in doubts.wrong_settings(
                limit, self.frequency_hz[points], settings, self.limited[points]
            ):
                padding = points.start, len(self.frequency_hz) - points.stop
                found.append(replace(doubt, points=np.pad(doubt.points, padding)))
        return found


def same_axis(one_hz: Floats, other_hz: Floats) -> bool:
    return one_hz is other_hz or np.array_equal(one_hz, other_hz)


def decisive(settings: Settings) -> Settings:
    """Only the settings that bear on a verdict."""
    return replace(settings, sweep_time_s=None, attenuation_db=None, preamp=None)


def decisive_sections(sweep: Sweep) -> list[tuple[slice, Settings]]:
    return [(points, decisive(settings)) for points, settings in sweep.sections()]
