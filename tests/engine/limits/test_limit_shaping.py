import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fieldsweep.engine.limits.limit import Band, Line
from fieldsweep.engine.limits.shaping import FrequencyRange, outside, within

AXIS_HZ = np.arange(0.5, 10, 0.5)
spans = st.builds(
    lambda ends, *closed: FrequencyRange(*sorted(ends), *closed),
    st.tuples(st.integers(1, 9), st.integers(1, 9)),
    st.booleans(),
    st.booleans(),
)


@given(st.lists(spans, max_size=4), st.sampled_from(["linear", "log", "amplitude"]), st.booleans())
def test_a_cut_keeps_every_point_on_one_side_at_its_level(cuts, slope, closed):
    band = Band(2.0, 8.0, 60, 40, slope, includes_start=closed)
    whole_db, cut = band.level_at(AXIS_HZ, 3), np.zeros(len(AXIS_HZ), dtype=bool)
    for each in cuts:
        after = each.start_hz <= AXIS_HZ if each.includes_start else each.start_hz < AXIS_HZ
        cut |= after & (each.stop_hz >= AXIS_HZ if each.includes_stop else each.stop_hz > AXIS_HZ)
    for pieces, kept in ((within([band], cuts), cut), (outside([band], cuts), ~cut)):
        np.testing.assert_allclose(Line("", pieces).level_at(AXIS_HZ, 3), np.where(kept, whole_db, np.nan))
