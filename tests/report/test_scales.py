import numpy as np
import pytest

from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import build_setup
from fieldsweep.files.library.slope import sloped, unsloped
from fieldsweep.files.library.snapshot import read_snapshot, snapshot
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.report.peak_table import peak_table
from fieldsweep.report.scales import Scale
from tests.making import floor_with, judged


# 100 µV/m against 150 µV/m at 3 m, through 10 dB/m.
@pytest.mark.parametrize(
    ("scale", "unit", "level", "limit"),
    [
        (Scale("decibels"), "dBµV/m", "40.0", "43.5"),
        (Scale("microvolts"), "µV/m", "100", "150"),
        (Scale("raw"), "dBm", "−77.0", "−73.5"),
        (Scale.named("dBµV/m"), "dBµV/m", "40.0", "43.5"),
        (Scale("uV/m"), "µV/m", "100", "150"),
        (Scale("dBuA/m"), "dBµA/m", "−11.5", "−8.0"),
        (Scale("dBpT"), "dBpT", "−9.5", "−6.0"),
        (Scale("uW/cm2"), "µW/cm²", "2.65e-9", "5.97e-9"),
        (Scale("W/m2"), "W/m²", "2.65e-11", "5.97e-11"),
        (Scale.named("EIRP"), "dBm", "−55.2", "−51.7"),
        (Scale("erp-dBm"), "dBm", "−57.4", "−53.9"),
        (Scale("dBm"), "dBm", "−77.0", "−73.5"),
        (Scale("dBuV"), "dBµV", "30.0", "33.5"),
        (Scale("dBmV"), "dBmV", "−30.0", "−26.5"),
        (Scale("uV/m", aperture_hz=500e6), "dBm", "−77.0", "−73.5"),
    ],
)
def test_the_limit_follows_the_unit_and_the_margin_does_not(scale, unit, level, limit):
    result = judged(floor_with({100: 30}), antenna="10dB/m")
    assert scale.unit(result) == unit
    assert peak_table(result, scale, 1)[1][0][:4] == ["100 MHz", level, limit, "+3.5"]


@pytest.mark.parametrize(
    ("scale", "shown"),
    [
        (Scale("dBpT"), "60.0 dBµV"),
        (Scale("V/m"), "1000 µV"),
        (Scale("W/m2"), "2e-5 mW"),
        (Scale(aperture_hz=1e6), "60.0 dBµV"),
    ],
)
def test_a_scale_that_does_not_suit_is_refused_or_stood_in_for(scale, shown):
    result = judged(floor_with({10: 60}, 0.15, 30), antenna="none", limit="none")
    assert f"{scale.text(scale.trace_db(result).max())} {scale.unit(result)}" == shown
    with pytest.raises(InputError, match="antenna"):
        scale.view_for(result.setup)


def test_a_gain_slope_is_part_of_the_setup_and_is_recorded_with_it():
    plain = SetupProfile(antenna="5.9dBi")
    choices = sloped(sloped(plain, 2e9, 20), 1e9, 6.7)
    antenna = build_setup(read_snapshot(snapshot(build_setup(choices)))).chain.antenna
    assert antenna.gain_dbi(np.array([1e8, 1e9, 1e10])) == pytest.approx([-0.8, 5.9, 12.6])
    assert antenna.name == "5.9dBi (+6.7 dB per decade from 1 GHz)"
    assert unsloped(choices) == (plain, 6.7)
