"""Sources of a known field at 3 m, and a scan of them."""

import fieldsweep
from fieldsweep_sim import Bench, Carrier, Pulses, Scene, Simulator

EIRP_TO_FIELD_DB = 95.23  # at 3 m
LIMIT_DB = 46.02  # class B, from 216 to 960 MHz


def carrier(mhz, dbuv_m, **more):
    return Carrier("carrier", mhz * 1e6, dbuv_m - EIRP_TO_FIELD_DB, **more)


def pulses(mhz, dbuv_m, rate_hz=100, width_hz=4e6):
    """At 100 Hz, quasi-peak reads 12 dB under the peak; at 1 kHz, 4 dB."""
    return Pulses("pulses", mhz * 1e6, dbuv_m - EIRP_TO_FIELD_DB, width_hz=width_hz, rate_hz=rate_hz)


def scan(*sources, model="keysight", limit="fcc-15.109-b", margin=None, exclude=None, **options):
    setup = fieldsweep.load_setup(antenna="6dBi", preamp="20dB", limit=limit, margin=margin, exclude=exclude)
    with Simulator(model, Scene("room", sources, Bench(6, preamp_gain_db=20)), time_scale=0) as sim:
        return fieldsweep.scan(sim.resource, setup, **{"start": 280e6, "stop": 320e6} | options)


def outcome(result):
    return result.verdict, result.provisional
