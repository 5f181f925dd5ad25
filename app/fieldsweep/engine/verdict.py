"""Never a false pass: the rules that turn a sweep into a result."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldsweep.engine import cautions
from fieldsweep.engine.chain import Chain
from fieldsweep.engine.criteria import Criteria
from fieldsweep.engine.notices import Notice, where
from fieldsweep.engine.peaks import peak_at
from fieldsweep.engine.result import Result, Verdict
from fieldsweep.engine.setup import Setup
from fieldsweep_drivers.sweep import Floats, Sweep

_PLAUSIBLE_DB = 250.0  # beyond ± this a reading is filler, such as 9.91e37 or −1000 dBm


class Judge:
    """Judges sweeps by one setup. The correction is kept for as long as the axis stays the same."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self._criteria: Criteria | None = None

    def criteria(self, sweep: Sweep) -> Criteria:
        if self._criteria is None or not self._criteria.fit(sweep):
            self._criteria = Criteria(self.setup, sweep)
        return self._criteria

    def judge(
        self, sweep: Sweep, warnings: tuple[Notice, ...] = (), withheld: tuple[Notice, ...] = ()
    ) -> Result:
        """`warnings` and `withheld` are what only the sweep's source knows; the latter rule out a pass."""
        criteria = self.criteria(sweep)
        sweep = without_filler(sweep)
        level = sweep.reading + criteria.correction_db
        excess_db = level - criteria.limit
        over = excess_db > 0
        reasons = [*withheld, *(doubt.notice for doubt in criteria.doubts)]
        unjudged = criteria.doubtful.copy()

        relevant = criteria.limited if self.setup.limit else ~criteria.limited
        missing = np.isnan(sweep.reading) & relevant
        if missing.any():
            message = f"There is no reading {where(sweep.frequency_hz, missing)}. Sweep again."
            reasons.append(Notice("invalid-data", message))
            unjudged |= missing
        # An antenna's gain gives no factor at 0 Hz, though its table may start there.
        if (unknown := np.isnan(level) & relevant & ~unjudged).any():
            message = (
                f"The correction is unknown {where(sweep.frequency_hz, unknown)}. Start the span higher."
            )
            reasons.append(Notice("uncovered", message))
            unjudged |= unknown
        if (
            criteria.bin_ceiling is not None
            and (close := (sweep.reading > criteria.bin_ceiling) & ~over).any()
        ):
            message = (
                f"Points are too far apart to tell if the signal {where(sweep.frequency_hz, close)} "
                "is over the limit, since the limit or the correction changes there. "
                "Sweep a narrower span around it."
            )
            reasons.append(Notice("undersampled", message))
            unjudged |= close
        if sweep.time_s and sweep.settings.detector is None and self.setup.limit:
            # Whoever saved a file chose its detector. Here we asked for one, and cannot tell if it was taken.
            message = (
                "The analyzer does not say which detector it used, and some read low. "
                "Choose the driver for its family, or save a peak trace on it and open that."
            )
            reasons.append(Notice("detector", message))
            unjudged |= relevant
        if sweep.removed_db > 0 and (owing := (excess_db + self._unclaimed_db(sweep) > 0) & ~over).any():
            message = (
                f"The analyzer had added {sweep.removed_db:.1f} dB, which is taken out, and the path "
                f"does not put it back. With it, the level is over the limit "
                f"{where(sweep.frequency_hz, owing)}. Add the cable or pad that it stood for, "
                "or save the trace without it."
            )
            reasons.append(Notice("double-correction", message))
            unjudged |= owing
        if distrust := list(self._distrust(sweep)):
            reasons = distrust + reasons
            unjudged |= relevant
            over[:] = False

        warnings = (*cautions.about_sweep(sweep), *warnings, *criteria.warnings)
        if self.setup.limit is None:
            verdict, reasons, warnings = None, [], (*reasons, *warnings)
        elif over.any():
            verdict = Verdict.FAIL
        else:
            verdict = Verdict.INCONCLUSIVE if reasons else Verdict.PASS

        greatest_db = np.fmax.reduce(excess_db)
        worst_index = int(np.argmax(excess_db == greatest_db))
        return Result(
            sweep=sweep,
            setup=self.setup,
            unit=criteria.unit,
            correction_db=criteria.correction_db,
            level=level,
            limit=criteria.limit,
            unjudged=unjudged & ~over,
            verdict=verdict,
            provisional=verdict == Verdict.FAIL and not np.any(level > criteria.final_limit),
            worst=None
            if np.isnan(greatest_db)
            else peak_at(worst_index, sweep.frequency_hz, level, criteria.limit),
            reasons=tuple(reasons),
            warnings=warnings,
        )

    def _unclaimed_db(self, sweep: Sweep) -> Floats:
        """How much of a removed offset no loss in the path accounts for."""
        passive = Chain(parts=tuple(part for part in self.setup.chain.parts if part.kind != "preamp"))
        return sweep.removed_db + passive.path_gain_db(sweep.frequency_hz)

    def _distrust(self, sweep: Sweep) -> Iterator[Notice]:
        """Faults that can move levels either way, so that not even a fail stands."""
        if sweep.unit == "dB":
            yield Notice(
                "invalid-data", "The levels are uncalibrated. Give the receiver's calibration offset."
            )
        if sweep.uncal:
            yield Notice(
                "invalid-data", "The analyzer shows UNCAL. Set its sweep time to auto and sweep again."
            )
        if sweep.overload:
            yield Notice("overload", "The analyzer is overloaded. Add attenuation, or take out the preamp.")
        if sweep.foreign_correction:
            yield Notice(
                "double-correction",
                f"The readings already include a correction ({sweep.foreign_correction}) that cannot be "
                "taken out. Switch it off on the analyzer and measure again.",
            )
        if sweep.unit == "dBuV/m" and any(part.kind == "preamp" for part in self.setup.chain.parts):
            yield Notice(
                "double-correction",
                "The trace is field strength already, so the preamp's gain may be taken off twice. "
                "Leave the preamp out.",
            )


def without_filler(sweep: Sweep) -> Sweep:
    if np.fmin.reduce(sweep.reading) > -_PLAUSIBLE_DB and np.fmax.reduce(sweep.reading) < _PLAUSIBLE_DB:
        return sweep
    return replace(sweep, reading=np.where(np.abs(sweep.reading) < _PLAUSIBLE_DB, sweep.reading, np.nan))
