"""The correction and the limit at each point, worked out once for an axis and a setup."""

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Mask
from fieldsweep.engine.limits.detectors import proves_fail
from fieldsweep.engine.limits.limit import Limit
from fieldsweep.engine.readings.statistics import LEAST_BINS, keeps_bin_peak
from fieldsweep.engine.verdict.thresholds import BIN_SLACK_DB, LIMIT_STEP_DB
from fieldsweep_drivers.sweep import Floats, Sweep


class Criteria:
    def __init__(self, setup: Setup, sweep: Sweep, listed_limit: Floats | None = None) -> None:
        """They hold for every sweep that is `comparable` with this one.

        A list of finals gives `listed_limit`: the line that each of its readings is judged by.
        """
        self.setup, self.sweep = setup, sweep
        self.frequency_hz = axis_hz = sweep.frequency_hz
        self.unit = setup.level_unit(sweep.unit)
        self.correction_db = setup.correction_db(axis_hz, sweep.unit)
        self.limit = np.full_like(axis_hz, np.nan) if listed_limit is None else listed_limit
        self.final_limit = np.full_like(axis_hz, np.inf)  # over this, measuring again cannot help
        wide = np.zeros(len(axis_hz), dtype=bool)
        swept = sweep.sections() if listed_limit is None else []
        for points, settings in swept:
            for band in setup.limit.bands if setup.limit else ():
                inside = band.points_of(axis_hz[points])
                level_db = band.level_at(axis_hz[points][inside], setup.distance_m)
                for limit in (self.limit, self.final_limit)[: 1 + proves_fail(band, settings)]:
                    limit[points][inside] = np.fmin(limit[points][inside], level_db)
            if settings.rbw_hz and keeps_bin_peak(settings):
                wide[points] = np.any(np.diff(axis_hz[points]) > settings.rbw_hz)
        self.unlimited = np.isnan(self.limit)
        self.relevant = ~self.unlimited if setup.limit else self.unlimited  # with no limit, every point
        self.allowed = self.limit - self.correction_db  # the limit, as a reading
        self.bins: tuple[Floats, Floats] | None = None
        if setup.limit and (wide.any() or any(settings.stepped for _, settings in swept)):
            self.bins = self._bins(setup.limit, wide & (len(wide) >= LEAST_BINS))

    def _bins(self, limit: Limit, wide: Mask) -> tuple[Floats, Floats]:
        """The readings up to which a signal passes, and over which it fails, wherever in its bin it lies.

        A wide bin shows its peak at its centre, and a stepped scan sees only the centres. The signal may
        lie across a step of the limit from there, or where the antenna is more or less sensitive.
        """
        centres_hz, distance_m = self.frequency_hz, self.setup.distance_m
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

        tightest = limit.level_at(probes_hz, distance_m)
        correction_db = self.setup.correction_db(probes_hz, self.sweep.unit)
        passing = over_each_bin(np.fmin, tightest - correction_db)
        tightest[np.isnan(tightest)] = np.inf
        failing = over_each_bin(np.fmax, tightest - correction_db)
        # Across a step up, as at a transmitter's fundamental, a fail stands only over the highest line there.
        loosest = np.fmax.reduce([line.level_at(probes_hz, distance_m) for line in limit.lines])
        stepping = over_each_bin(np.fmax, tightest) > self.limit + LIMIT_STEP_DB
        highest = np.fmax(failing, over_each_bin(np.fmax, loosest - correction_db))
        failing = np.where(stepping & (self.final_limit < np.inf), highest, failing)
        return passing + BIN_SLACK_DB, np.where(wide, failing - BIN_SLACK_DB, -np.inf)
