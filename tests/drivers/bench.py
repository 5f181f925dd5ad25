"""A simulated bench whose levels at the analyzer follow from one line of arithmetic."""

import math

import numpy as np
import pytest

from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.sweep import Request
from fieldsweep_sim import MODELS, Carrier, Scene, Simulator

EIRP_DBM = {100e6: -10.0, 103e6: -25.0}
DISTANCE_M = 3.0
SPAN = Request(99e6, 104e6, 100e3)
DRIVERS = {model: model.partition("-")[0] for model in MODELS}
PRESCAN = Request(30e6, 1e9, 1e6)
# Left-over states that a model cannot be asked about, but that show in the noise of a pre-scan.
FOUND = {
    "keysight-n9320": ("correction",),
    "keysight-n9322": ("correction",),
    "fieldfox": ("trace-maths",),
    "rigol-rsa": ("correction", "antenna-correction", "preamp-correction"),
    "rs-fsv": ("unselected-correction", "preamp-correction"),
    "rs-fsp": ("unselected-correction", "preamp-correction"),
    "generic": ("view",),  # which is an error
}
# Those that show nowhere, and the words by which the caveat names each. Every model with blind spots is here.
_TABLES = {"preamp-correction": "tables", "pad-correction": "tables"}
WARNED = {
    "keysight-n9320": _TABLES | {"averaging": "averaging"},
    "keysight-n9322": _TABLES,
    "fieldfox": {},
    "rigol": {"normalisation": "normalisation"},
    "rigol-rsa": {"pad-correction": "tables", "normalisation": "normalisation"},
    "rs-fsv": {"pad-correction": "transducer"},
    "rs-fsp": {"pad-correction": "transducer", "log-axis": "log frequency axis"},
    "rs-fpc": {},
    "anritsu-ms2090": {"75-ohm": "75 Ω"},
    "siglent-ssa5000": {"trace-maths": "trace maths"},
    "gwinstek": _TABLES,
    "tektronix": _TABLES,
    "generic": _TABLES
    | {
        "correction": "tables",
        "averaging": "averaging",  # a whole count of sweeps for each trigger, unlike "running-average"
    },
}
LOG_AXIS_UNSEEN = {"siglent", "siglent-plus"}
NEED_PANEL_CHECK = {
    "keysight-n9320",
    "keysight-n9322",
    "rigol-rsa",
    "rs-fsv",
    "rs-fsp",
    "anritsu-ms2090",
    "siglent-ssa5000",
    "gwinstek",
    "tektronix",
    "generic",
}
NO_SWEEP_TIME = {"fieldfox", "anritsu", "tinysa", "spike", "rfexplorer", "librevna", "tektronix"}  # drivers
NO_ATTENUATOR = {"spike", "rfexplorer", "librevna"}
# Named for a test, because finding these takes the wait for another language's greeting to go unanswered.
SLOW_TO_FIND = {model: driver for model, driver in DRIVERS.items() if driver in ("hp", "rfexplorer")}


def simulator(model, eirp_dbm=EIRP_DBM, **options):
    """Carriers 3 m from an isotropic antenna, with no noise and no waiting."""
    carriers = [
        Carrier(name=f"{hz:g}", frequency_hz=hz, eirp_dbm=dbm, distance_m=DISTANCE_M)
        for hz, dbm in eirp_dbm.items()
    ]
    return Simulator(model, Scene("carriers", carriers), **{"noise": False, "time_scale": 0} | options)


def inferred(sweep):
    """What the driver says that the trace suggests, if anything. It must never void the sweep."""
    assert sweep.foreign_correction is None
    return next((text.partition("suggests ")[2] for _, text in sweep.caveats if "suggests" in text), None)


def restorable(sim):
    """The settings, without those of a tinySA that no query shows, and that it is always said to keep."""
    return {name: value for name, value in sim.state().items() if name not in ("spur", "repeat")}


def tolerance_db(source):
    """An RF Explorer reads in steps of 0.5 dB, and up to 0.75 dB low between two points."""
    return 1.0 if source.replace(" ", "").lower().startswith("rfexplorer") else 0.2


def set_by_hand(sim, **settings):
    with sim._instrument() as instrument:
        instrument.analyzer.change(**settings)


def sweep_of(server, request=SPAN, **options):
    with open_analyzer(server.resource, **options) as analyzer:
        analyzer.configure(request)
        return analyzer.sweep()


def assert_true_levels(sweep, eirp_dbm=EIRP_DBM):
    """Each carrier in the span is where it should be, and at the level that Friis's formula gives."""
    axis = sweep.frequency_hz
    inside = {hz: dbm for hz, dbm in eirp_dbm.items() if axis[0] < hz < axis[-1]}
    assert inside
    for frequency_hz, dbm in inside.items():
        near = np.abs(axis - frequency_hz) < 1e6
        top_dbm = sweep.reading[near].max()
        top_hz = axis[near & (sweep.reading == top_dbm)].mean()  # coarse level steps make the top flat
        path_loss_db = 20 * math.log10(4 * math.pi * DISTANCE_M * frequency_hz / 299_792_458)
        assert top_dbm == pytest.approx(dbm - path_loss_db, abs=tolerance_db(sweep.source)), (
            f"level at {frequency_hz:g} Hz"
        )
        assert top_hz == pytest.approx(frequency_hz, abs=axis[1] - axis[0]), f"peak at {top_hz:g} Hz"
