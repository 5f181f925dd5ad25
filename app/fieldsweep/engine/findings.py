"""What a check finds, and the reasons and warnings that findings become in every output."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.units.quantities import format_span
from fieldsweep_drivers.sweep import Floats

Mask = NDArray[np.bool_]
Span = tuple[float, float]  # from and to, in Hz

_ONE_PLACE = 0.01  # a message names stretches within this share of their frequency as one


@dataclass(frozen=True)
class Notice:
    """A reason or a warning."""

    code: str  # stable, for scripts
    message: str  # for people: what is wrong and what to do next


class Effect(StrEnum):
    """What a finding does to the verdict, at the points where it holds."""

    VOIDS = "voids"  # levels may be wrong either way: no pass and no fail
    EXPLAINS = "explains"  # a level over the limit may not come from the product: no pass and no fail
    WITHHOLDS_PASS = "withholds-pass"  # levels may read low: no pass, but a fail stands
    PROVISIONAL = "provisional"  # levels may read high: measuring again may overturn a fail
    WARNS = "warns"


@dataclass(frozen=True, eq=False)
class Wording:
    """How a message names its frequencies, so that a scan can say it once for all its steps."""

    words: str | Callable[..., str]  # with {} for the frequencies, or made from the axis and the masks
    masks: tuple[Mask, ...]

    def on(self, frequency_hz: Floats) -> str:
        if callable(self.words):
            return self.words(frequency_hz, *self.masks)
        return self.words.format(*(where(frequency_hz, mask) for mask in self.masks))

    def finding(self, code: str, effect: Effect, axis_hz: Floats, points: Mask | None = None) -> "Finding":
        return Finding(code, effect, self.on(axis_hz), points, wording=self)


@dataclass(frozen=True, eq=False)
class Finding:
    code: str
    effect: Effect
    message: str
    points: Mask | None = None  # where it holds; None for all of the measurement
    not_covered: str = ""  # what a pass then does not speak for, such as "pulses". The headline says it
    wording: Wording | None = None

    @classmethod
    def warning(cls, notice: Notice) -> "Finding":
        return cls(notice.code, Effect.WARNS, notice.message)

    @property
    def notice(self) -> Notice:
        return Notice(self.code, self.message)


@dataclass(frozen=True)
class StoredFinding:
    """A finding that is kept with the readings, because they alone do not show it."""

    code: str
    effect: Effect
    message: str
    spans_hz: tuple[Span, ...] | None = None  # where it holds; None for all of the measurement

    def points(self, frequency_hz: Floats) -> Mask:
        points = np.zeros(len(frequency_hz), dtype=bool)
        for low_hz, high_hz in self.spans_hz or [(-np.inf, np.inf)]:
            points[frequency_hz.searchsorted(low_hz) : frequency_hz.searchsorted(high_hz, "right")] = True
        return points


def spans_of(frequency_hz: Floats, mask: Mask) -> tuple[Span, ...]:
    return tuple((low_hz, high_hz) for low_hz, high_hz in frequency_hz[runs(mask)].tolist())


def runs(mask: Mask) -> NDArray[np.intp]:
    """The first and last index of each stretch where `mask` is true, one stretch a row."""
    stretches = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    stretches[:, 1] -= 1
    return stretches


def where(frequency_hz: Floats, mask: Mask) -> str:
    """The frequencies that a notice concerns, as in 'from 30 MHz to 200 MHz and at 1 GHz'."""
    stretches = runs(mask)
    gaps_hz = frequency_hz[stretches[1:, 0]] - frequency_hz[stretches[:-1, 1]]
    apart = gaps_hz > _ONE_PLACE * frequency_hz[stretches[1:, 0]]
    if not apart.all():
        stretches = np.c_[stretches[np.r_[True, apart], 0], stretches[np.r_[apart, True], 1]]
    spans = [format_span(frequency_hz[first], frequency_hz[last]) for first, last in stretches[:2]]
    words = [f"from {span}" if " to " in span else f"at {span}" for span in spans]
    if len(stretches) > 2:
        more = "one more place" if len(stretches) == 3 else f"{len(stretches) - 2} more places"
        return f"{', '.join(words)} and in {more}"
    return " and ".join(words)
