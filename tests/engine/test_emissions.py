"""What the peak table says of each emission."""

from dataclasses import replace

import numpy as np
import pytest

from fieldsweep import load_setup
from fieldsweep.engine.readings.holds import hold
from fieldsweep.engine.verdict.step_judge import StepJudge
from tests.making import codes, sweep_of

NOISE_DBUV = 10.0


class Bench:
    """Peak-detected traces of 100 to 200 MHz, in linear units: each signal is a power at each point."""

    def __init__(self, points=1668):
        self.mhz, self.chance = np.linspace(100, 200, points), np.random.default_rng(5)

    def grass(self):
        return self.chance.exponential(size=(6, len(self.mhz))).max(axis=0)

    def carrier(self, mhz, dbuv):
        off_mhz = np.maximum(np.abs(self.mhz - mhz) - (self.mhz[1] - self.mhz[0]) / 2, 0)
        return 10 ** ((dbuv - 6 * (off_mhz / 0.06) ** 2) / 10)

    def bell(self, mhz, width_mhz, dbuv):
        return 10 ** ((dbuv - 3 * (2 * (self.mhz - mhz) / width_mhz) ** 2) / 10)

    def hump(self, *shape):
        return self.bell(*shape) * self.grass()

    def pulses(self, *shape):
        """One every 1.7 MHz of the sweep, each lasting as long as it takes to cross 20 kHz."""
        late_mhz = (self.mhz + self.chance.uniform(0, 1.7)) % 1.7
        return self.bell(*shape) * (late_mhz < max(0.02, self.mhz[1] - self.mhz[0]))

    def sweep(self, *signals):
        return sweep_of(self.mhz, 10 * np.log10(10 ** (NOISE_DBUV / 10) * self.grass() + sum(signals)))


def judged(*sweeps, ambient=None):
    held = None
    for sweep in sweeps:
        held = hold(held, sweep)
    return StepJudge(load_setup(antenna="0dB/m", limit="fcc-15.109-b")).judge(held, ambient)


def table(result, label="width"):
    """Of the emissions that stand well clear of the noise."""
    return {round(peak.frequency_hz / 1e6): getattr(peak, label) for peak in result.peaks if peak.level > 28}


@pytest.mark.parametrize("points", [1668, 10_001])
def test_skirts_are_merged_and_a_carrier_on_a_hump_is_kept(points):
    bench = Bench(points)
    result = judged(bench.sweep(bench.carrier(120.013, 70), bench.hump(160, 6, 30), bench.carrier(163, 50)))
    strong = [peak for peak in result.peaks if peak.level > 28]
    assert [peak.width for peak in strong] == ["narrowband", "narrowband", "broadband"]
    assert [peak.frequency_hz / 1e6 for peak in strong] == pytest.approx([120, 163, 160], abs=2.5)


def test_two_humps_are_two_emissions():
    bench = Bench()
    widths = table(judged(bench.sweep(bench.hump(130, 4, 35), bench.hump(160, 4, 30))))
    assert list(widths.values()) == ["broadband"] * 2


@pytest.mark.parametrize(("points", "sweeps"), [(1668, 1), (1668, 5), (10_001, 5)])
def test_the_spikes_of_a_pulse_train_are_one_emission_and_a_carrier_among_them_is_another(points, sweeps):
    bench = Bench(points)
    result = judged(*(bench.sweep(bench.pulses(150, 12, 46), bench.carrier(153, 44)) for _ in range(sweeps)))
    kinds = sorted((peak.width, peak.steadiness) for peak in result.peaks if peak.level > 35)
    assert kinds == [("broadband", "intermittent"), ("narrowband", "steady" if sweeps > 1 else None)]


@pytest.mark.parametrize("offset_mhz", np.linspace(0, 0.06, 7))
def test_a_carrier_is_never_taken_for_a_pulse(offset_mhz):
    bench = Bench()
    assert table(judged(bench.sweep(bench.carrier(150 + offset_mhz, 60)))) == {150: "narrowband"}


def test_a_weak_carrier_in_a_long_hold_is_still_narrow():
    bench = Bench()
    result = judged(*(bench.sweep(bench.carrier(150, 24)) for _ in range(60)))
    assert (round(result.peaks[0].frequency_hz / 1e6), result.peaks[0].width) == (150, "narrowband")
    assert {peak.width for peak in result.peaks[1:]} <= {"noise"}


@pytest.mark.parametrize("sweeps", [4, 40])
def test_steady_and_intermittent(sweeps):
    bench = Bench()

    def sweep(on):
        steady = bench.carrier(110, 50) + bench.hump(130, 0.8, 35)
        return bench.sweep(steady, on * (bench.carrier(150, 48) + bench.hump(170, 0.8, 38)))

    result = judged(*(sweep(on=number == 1) for number in range(sweeps)))
    assert table(result, "steadiness") == {
        110: "steady",
        130: "steady",
        150: "intermittent",
        170: "intermittent",
    }


def test_two_sweeps_do_not_tell_if_it_is_steady():
    bench = Bench()
    assert table(judged(*(bench.sweep(bench.carrier(110, 50)) for _ in range(2))), "steadiness") == {
        110: None
    }


@pytest.mark.parametrize(
    ("rise_db", "origin", "verdict"),
    [(0, "ambient", "inconclusive"), (4.5, "cannot tell", "inconclusive"), (7, "product", "fail")],
)
def test_a_product_clearly_above_an_ambient_is_still_the_product(rise_db, origin, verdict):
    bench = Bench()
    off, on = bench.sweep(bench.carrier(150, 50)), bench.sweep(bench.carrier(150, 50 + rise_db))
    result = judged(on, ambient=off)
    assert (table(result, "origin"), result.verdict) == ({150: origin}, verdict)
    assert result.peaks[0].level == pytest.approx(50 + rise_db, abs=0.3)


def test_beside_a_loud_ambient_the_words_give_the_products_own_margin():
    bench = Bench()
    room = bench.carrier(105, 55) + bench.carrier(108, 43)
    off = bench.sweep(room)
    result = judged(bench.sweep(room, bench.carrier(150, 39.5), bench.carrier(180, 30)), ambient=off)
    margin_db = 43.52 - result.level[np.abs(bench.mhz - 150) < 0.1].max()
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", ["ambient"])
    assert result.summary.startswith(f"{margin_db:.1f} dB of margin over 99")
    with_a_hole = replace(off, reading=np.where(bench.mhz > 190, np.nan, off.reading))
    assert "of margin" not in judged(with_a_hole, ambient=off).summary
