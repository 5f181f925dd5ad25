from importlib.resources import files

import numpy as np

from fieldsweep import load_setup

# The edges that a rule gives to the looser side: 47 CFR 15.517(c), 15.519(c) and 76.605(c).
LOOSER_SIDE = {("fcc-15.517", 960e6), ("fcc-15.519", 960e6)}
LOOSER_SIDE |= {("fcc-76.605-analog", 54e6), ("fcc-76.605-digital", 54e6)}
FUNDAMENTALS = {"231-b": "@433.92MHz", "231-e": "@315MHz", "239": "@98MHz", "249": "@915MHz"}


def test_the_tighter_side_holds_on_every_edge_but_those_that_the_rule_spells_out():
    looser = set()
    for path in (files("fieldsweep_profiles") / "limits").iterdir():
        name = path.name.removesuffix(".toml")
        limit = load_setup(limit=name + FUNDAMENTALS.get(name.removeprefix("fcc-15."), "")).limit
        for edge_hz in {hz for band in limit.bands for hz in (band.start_hz, band.stop_hz)} - {0, np.inf}:
            below, at, above = limit.level_at(edge_hz + np.array([-3.0, 0, 3]), 3)
            if not np.isnan(below + above) and not abs(at - min(below, above)) < 0.01:
                looser.add((name, edge_hz))
    assert looser == LOOSER_SIDE
