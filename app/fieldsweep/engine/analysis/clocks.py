"""Which clock? Finding the peaks that are harmonics of one fundamental.

Any few peaks fit some comb, so a comb is judged by its evidence: the logarithm of how much likelier its
members are as harmonics than as strays. A member counts for more the finer its tolerance and the emptier
its neighbourhood. Missing harmonics count against, which is what defeats subharmonics, and so does the
freedom to choose the fundamental.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.units.quantities import frequency_unit
from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep_drivers.sweep import Floats

CRYSTAL_ERROR = 100e-6
_LEAST_EVIDENCE = 5.0  # strays reach this in under one list of a thousand
_LEAST_MEMBERS = 3
_HIGHEST_SOUGHT = 120  # a family needs members up to this harmonic, and then claims higher ones too
_LEAST_SPACING = 5  # in tolerances; a finer comb catches nearly everything
_SHORTLIST = 32
_USUAL_RANGE = math.log(1000 / 30)  # of a scan's frequencies
_MOST_LISTED = 12
_COUNTS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")

_Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class HarmonicFamily:
    fundamental_hz: float
    harmonics: tuple[int, ...]  # rising
    members: tuple[int, ...]  # for each harmonic, its index among the peaks given
    known: bool = False  # the user named this clock
    uncertainty_hz: float = 0.0  # of the fundamental, either way


@dataclass(frozen=True)
class _Peaks:
    """In rising frequency."""

    hz: Floats
    tolerance_hz: Floats
    index: NDArray[np.intp]

    def only(self, chosen: _Flags) -> "_Peaks":
        return _Peaks(self.hz[chosen], self.tolerance_hz[chosen], self.index[chosen])

    def harmonics_of(self, fundamental_hz: Floats | float) -> Floats:
        """Each peak's harmonic number, or 0 if it is none."""
        number = np.rint(self.hz / fundamental_hz)
        fits = np.abs(self.hz - number * fundamental_hz) <= self.tolerance_hz
        return np.asarray(number * (fits & (fundamental_hz >= _LEAST_SPACING * self.tolerance_hz)))

    def fundamentals_hz(self, number: Floats) -> tuple[Floats, Floats]:
        """The lowest and the highest fundamental of which each peak could be that harmonic."""
        number = np.maximum(number, 1)
        return (self.hz - self.tolerance_hz) / number, (self.hz + self.tolerance_hz) / number

    def fit(self, number: Floats) -> tuple[float, float]:
        """The middle of the fundamentals that suit every peak, and how far they reach either way."""
        low_hz, high_hz = self.fundamentals_hz(number)
        return float(high_hz.min() + low_hz.max()) / 2, float(high_hz.min() - low_hz.max()) / 2

    def stray_chance(self) -> Floats:
        """How likely a stray is to fall within each peak's tolerance, going by the crowd around it."""
        log_hz = np.log(self.hz)
        crowd = np.full(len(log_hz), len(log_hz) / _USUAL_RANGE)
        for reach in (0.02, 0.06, 0.2):
            near = log_hz.searchsorted(log_hz + reach) - log_hz.searchsorted(log_hz - reach)
            crowd = np.maximum(crowd, (near - 1.5) / (2 * reach))
        return np.asarray(2 * self.tolerance_hz * crowd / self.hz)


def find_families(
    frequency_hz: Sequence[float], tolerance_hz: Sequence[float], known_hz: Sequence[float] = ()
) -> tuple[HarmonicFamily, ...]:
    """The known clocks that have a harmonic among the peaks, then the families found, largest first.

    A peak lies within its tolerance, either way, of its true frequency. It may belong to two families.
    """
    hz, within_hz = np.asarray(frequency_hz, float), np.asarray(tolerance_hz, float)
    if hz.shape != within_hz.shape:
        raise ValueError("Each peak needs a tolerance of its own.")
    order = hz.argsort()
    peaks = _Peaks(hz[order], np.maximum(within_hz, 1e-9 * hz)[order], order)
    peaks = peaks.only(np.isfinite(peaks.hz) & (peaks.tolerance_hz < peaks.hz) & (peaks.hz > 0))

    claims = (_known_family(peaks, clock_hz) for clock_hz in dict.fromkeys(known_hz) if clock_hz > 0)
    known = [family for family in claims if family.members]
    found: list[HarmonicFamily] = []
    taken = np.zeros(len(hz), bool)
    taken[[member for family in known for member in family.members]] = True
    while best := _best_comb(peaks.only(~taken[peaks.index])):
        family = _found_family(peaks, *best)
        taken[[*best[0].index, *family.members]] = True
        # A clock's even harmonics may have been found first, as a clock of their own.
        found = [*(other for other in found if not set(other.members) <= set(family.members)), family]
    return (*known, *sorted(found, key=lambda family: -len(family.members)))


def describe(family: HarmonicFamily, over_limit: int = 0) -> str:
    """As in "25.000 MHz: harmonics 3, 5, 7, 9; two over the limit"."""
    unit = frequency_unit(family.fundamental_hz)
    scaled = family.fundamental_hz / HZ_PER_UNIT[unit]
    if family.uncertainty_hz:
        decimals = -math.floor(math.log10(2 * family.uncertainty_hz / HZ_PER_UNIT[unit]))
        fundamental = f"{scaled:.{min(max(decimals, 0), 6)}f}"
    else:
        fundamental = f"{scaled:.9g}"
    numbers = family.harmonics
    listed = ", ".join(map(str, numbers[:_MOST_LISTED]))
    if len(numbers) > _MOST_LISTED + 1:
        listed += f" and {len(numbers) - _MOST_LISTED} more up to {numbers[-1]}"
    elif len(numbers) > _MOST_LISTED:
        listed += f", {numbers[-1]}"
    text = f"{fundamental} {unit}: harmonic{'s' if len(numbers) > 1 else ''} {listed}"
    if over_limit:
        text += f"; {_COUNTS[over_limit] if over_limit < len(_COUNTS) else over_limit} over the limit"
    return text


def _on_comb(peaks: _Peaks, fundamental_hz: float, error: float) -> tuple[_Peaks, Floats]:
    """The harmonics, and their numbers, of a fundamental that may be out by a relative `error`."""
    number = replace(peaks, tolerance_hz=peaks.tolerance_hz + error * peaks.hz).harmonics_of(fundamental_hz)
    near, number = peaks.only(number > 0), number[number > 0]
    if not len(number):
        return near, number
    # The error is the same for every harmonic: take the one that suits most of them.
    low_hz, high_hz = near.fundamentals_hz(number)
    agree = (low_hz <= low_hz[:, None]) & (low_hz[:, None] <= high_hz)
    chosen = agree[agree.sum(axis=1).argmax()]
    return near.only(chosen), number[chosen]


def _known_family(peaks: _Peaks, clock_hz: float) -> HarmonicFamily:
    members, number = _on_comb(peaks, clock_hz, CRYSTAL_ERROR)
    return HarmonicFamily(float(clock_hz), *_one_each(members, number, clock_hz), known=True)


def _found_family(peaks: _Peaks, members: _Peaks, number: Floats) -> HarmonicFamily:
    """The members that proved a comb, and the other peaks on it if chance does not explain them."""
    fundamental_hz, leeway_hz = members.fit(number)
    error = leeway_hz / fundamental_hz
    others = peaks.only(~np.isin(peaks.index, members.index))
    by_chance = 2 * (others.tolerance_hz + error * others.hz).sum() / fundamental_hz
    claimed, claimed_number = _on_comb(peaks, fundamental_hz, error)
    if len(claimed_number) - len(number) > 4 * by_chance:
        members, number = claimed, claimed_number
        fundamental_hz, _ = members.fit(number)
    uncertainty_hz = float((members.tolerance_hz / number).min())
    return HarmonicFamily(fundamental_hz, *_one_each(members, number, fundamental_hz), False, uncertainty_hz)


def _one_each(
    peaks: _Peaks, number: Floats, fundamental_hz: float
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The harmonic numbers, and the peak nearest to each."""
    nearest_first = np.abs(peaks.hz - number * fundamental_hz).argsort()
    harmonics, first = np.unique(number[nearest_first].astype(int), return_index=True)
    return tuple(harmonics.tolist()), tuple(peaks.index[nearest_first[first]].tolist())


def _best_comb(peaks: _Peaks) -> tuple[_Peaks, Floats] | None:
    """The members of the comb with the most evidence, if that is enough, and their harmonic numbers."""
    if len(peaks.hz) < _LEAST_MEMBERS:
        return None
    chance = peaks.stray_chance()
    fundamental_hz = _shortlist(peaks, chance)
    if not len(fundamental_hz):
        return None
    number = peaks.harmonics_of(fundamental_hz[:, None])
    # Each comb is tried whole, and with its odd harmonics alone, as a square wave has them.
    step = np.repeat([1, 2], len(number))[:, None]
    number = np.vstack([number, number * (number.astype(int) & 1)])
    fundamental_hz = np.tile(fundamental_hz, 2)
    evidence, runs = _weigh(peaks, chance, number, step)
    best = evidence.argmax()
    if evidence[best] < _LEAST_EVIDENCE:
        return None

    # Clocks of 24 and 40 MHz both lie on a comb of 8 MHz. See whether two coarser combs do better.
    within = 2 * (runs & runs[best]).sum(axis=1) > runs.sum(axis=1)
    coarser = np.flatnonzero(
        within & (fundamental_hz > 1.5 * fundamental_hz[best]) & (evidence >= _LEAST_EVIDENCE)
    )
    if len(coarser):
        rival = coarser[evidence[coarser].argmax()]
        rest, _ = _weigh(peaks, chance, number[coarser] * (runs[best] & ~runs[rival]), step[coarser])
        if evidence[rival] + rest.max() > evidence[best]:
            best = rival
    return peaks.only(runs[best]), number[best, runs[best]]


def _shortlist(peaks: _Peaks, chance: Floats) -> Floats:
    """Each peak, taken as each harmonic, allows a range of fundamentals. Find where most ranges overlap."""
    highest = np.minimum(peaks.hz / (_LEAST_SPACING * peaks.tolerance_hz), _HIGHEST_SOUGHT)
    peak, below = np.nonzero(np.arange(1, _HIGHEST_SOUGHT + 1) <= highest[:, None])
    number = below + 1.0
    hz, tolerance_hz = peaks.hz[peak], peaks.tolerance_hz[peak]
    edge_hz = np.concatenate([(hz - tolerance_hz) / number, (hz + tolerance_hz) / number])
    order = edge_hz.argsort()
    opens = order < len(peak)
    weight = np.log1p(3 / (number * chance[peak]))
    height = np.concatenate([weight, -weight])[order].cumsum()
    crowded = (2 * opens - 1).cumsum() >= _LEAST_MEMBERS
    tops = np.flatnonzero(opens[:-1] & ~opens[1:] & crowded[:-1])
    tops = tops[height[tops].argsort()[-_SHORTLIST:]]
    return np.asarray((edge_hz[order[tops]] + edge_hz[order[tops + 1]]) / 2)


def _weigh(peaks: _Peaks, chance: Floats, number: Floats, step: NDArray[np.int_]) -> tuple[Floats, _Flags]:
    """For each row of harmonic numbers, the evidence of its best run of members, and which those are."""
    before = np.zeros_like(number)
    before[:, 1:] = np.maximum.accumulate(number, axis=1)[:, :-1]
    member = number > before  # a second peak on one harmonic adds nothing
    # The next member comes g teeth on with a probability of 6 / (πg)².
    gap = np.where(member, (number - before) / step, 1.0)
    total = (member * -np.log(gap * gap * (math.pi**2 / 6 * chance))).cumsum(axis=1)
    # A run may start at any member, though low harmonics are the likelier.
    opening = np.where(member, -np.log(np.maximum(number, 1) ** 1.5 * (2.6 * chance)) - total, -np.inf)
    closing = np.where(member, total + np.maximum.accumulate(opening, axis=1), -np.inf)
    last = closing.argmax(axis=1)[:, None]
    column = np.arange(number.shape[1])
    first = np.where(column <= last, opening, -np.inf).argmax(axis=1)[:, None]
    runs = member & (first <= column) & (column <= last)

    # Of all the fundamentals that might have been, only this share fits the run.
    low_hz, high_hz = peaks.fundamentals_hz(number)
    leeway = 1 - np.where(runs, low_hz, 0).max(axis=1) / np.where(runs, high_hz, np.inf).min(axis=1)
    evidence = closing.max(axis=1) + np.log(np.maximum(leeway, 1e-15) / _USUAL_RANGE)
    return np.where(runs.sum(axis=1) >= _LEAST_MEMBERS, evidence, -np.inf), runs
