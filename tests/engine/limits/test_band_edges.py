from importlib.resources import files

import numpy as np

from fieldsweep import load_setup

LOOSER_SIDE = {
    ("schutsev-digital", 108e6),  # each band includes its top edge only
    ("schutsev-digital", 230e6),
    ("fcc-15.517", 960e6),  # paragraph (c) of each gives this edge to 15.209
    ("fcc-15.519", 960e6),
    ("fcc-76.605-analog", 54e6),  # "up to and including"
    ("fcc-76.605-digital", 54e6),
    ("cispr-32-a", 1e9),  # the quasi-peak table ends, and the average limit above it is 1 dB lower
}


def test_the_tighter_side_holds_on_every_edge_but_those_that_the_rule_spells_out():
    looser = set()
    for path in (files("fieldsweep_profiles") / "limits").iterdir():
        if "[transmitter]" in path.read_text(encoding="utf-8"):
            continue  # a fundamental's band includes its own ends
        limit = load_setup(limit=path.name.removesuffix(".toml")).limit
        for edge_hz in {hz for band in limit.bands for hz in (band.start_hz, band.stop_hz)} - {0, np.inf}:
            below, at, above = limit.level_at(edge_hz + np.array([-3.0, 0, 3]), 3)
            if not np.isnan(below + above) and not abs(at - min(below, above)) < 0.01:
                looser.add((limit.name, edge_hz))
    assert looser == LOOSER_SIDE
