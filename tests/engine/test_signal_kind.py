"""Rules that treat a steady carrier apart from something wide."""

import numpy as np
import pytest

from tests.making import codes, judged, sweep_of


def trace(at_mhz, dbuv, width_mhz=0.0, rbw=120e3):
    mhz = np.linspace(at_mhz - 15, at_mhz + 15, 601)
    off_rbws = np.maximum(np.abs(mhz - at_mhz) - width_mhz / 2, 0) * 1e6 / rbw
    return sweep_of(mhz, np.maximum(dbuv - 12 * off_rbws**2, 0.0), rbw=rbw)


@pytest.mark.parametrize(
    ("sweep", "chain", "reasons"),
    [
        (trace(130, 22, 8), {}, ["may-be-digital"]),
        (trace(130, 16, 8), {}, []),
        (trace(130, 16, 8), {"margin": 3}, ["margin"]),
        (trace(200, 22, 8), {}, []),
        (trace(300, 22), {}, []),
        (trace(121, 16), {}, ["analog-banned"]),
        (trace(200, 5), {"distance": 30}, ["distance-law"]),
    ],
)
def test_a_scan_does_not_pass_what_the_german_rule_excludes(sweep, chain, reasons):
    result = judged(sweep, limit="schutsev", **chain)
    assert (result.verdict, codes(result.reasons)) == ("inconclusive" if reasons else "pass", reasons)


@pytest.mark.parametrize("width_mhz", [0, 5])
def test_an_etsi_peak_fail_is_certain_only_for_a_steady_carrier(width_mhz):
    result = judged(trace(600, 60, width_mhz, rbw=100e3), limit="en-300-328")
    assert (result.verdict, result.provisional, "RMS" in result.advice) == ("fail", *[width_mhz > 0] * 2)
