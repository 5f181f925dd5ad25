"""GW Instek GSP-9300, GSP-9300B and GSP-9330."""

import re
from dataclasses import replace

from fieldsweep_drivers import commands as usual
from fieldsweep_drivers.abilities import PEAK_AND_SAMPLE, Abilities, Noise, steps
from fieldsweep_drivers.commands import Commands
from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.panel import Control
from fieldsweep_drivers.scpi import ScpiAnalyzer
from fieldsweep_drivers.sweep import Detector
from fieldsweep_drivers.zero_span import ZeroSpan

_TRACE_MODE = usual.trace_mode("trace mode", ":DISP:TRAC1:MODE", "WRIT")

ABILITIES = Abilities(
    min_hz=9e3,
    max_hz=3e9,
    points=(601,),
    rbws_hz=steps(1, 1e6),
    detectors=PEAK_AND_SAMPLE,
    attenuations_db=range(51),
    noise=Noise(-170, -118, -170),  # its preamp can switch itself in
    zero_span=ZeroSpan(1e-3, 1000),
)
COMMANDS = Commands(
    corrections=(Control("normalisation", ":CALC:NORM:STAT", "OFF", key="Option Control").unconfirmed(),),
    unseen=("correction tables", "trace maths", "a 75 Ω input"),
    needs_panel_check=True,
    leftovers=(
        usual.SINGLE_SWEEP,
        Control("level offset", ":DISP:TRAC:Y:RLEV:OFFS", "0").unconfirmed(),
        usual.trace_mode("averaging", ":AVER:STAT", "OFF").unconfirmed(),
        _TRACE_MODE,
    ),
    detectors=usual.DETECTORS | {"NORM": Detector.NORMAL, "AVER": Detector.LOG_AVERAGE},
    points=None,
    attenuation=Control("attenuation", ":INP:ATT", auto=":INP:ATT:AUTO"),
    preamp=None,
    reference=Control("reference level", ":DISP:TRAC:Y:RLEV"),
    trigger=":INIT",
    waits_out=True,  # the guide does not say that *OPC? waits for the sweep
    trace=":TRAC? TRAC1",
)


class GwInstek(ScpiAnalyzer):
    name = "gwinstek"

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return re.match(r"GSP-?93[03]0", identity.model, re.IGNORECASE) is not None

    def describe(self) -> tuple[Abilities, Commands]:
        self.queries.give_up(_TRACE_MODE.query, "not sent, as the guide has no such query")
        return replace(ABILITIES, max_hz=3.25e9) if "9330" in self.identity.model else ABILITIES, COMMANDS
