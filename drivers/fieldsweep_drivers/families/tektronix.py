"""Tektronix RSA analyzers, through SignalVu's Spectrum display."""

import re
from dataclasses import replace

from fieldsweep_drivers import commands as usual
from fieldsweep_drivers.abilities import PEAK_AND_SAMPLE, Abilities, steps
from fieldsweep_drivers.commands import Commands
from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.panel import Control, IfUnread
from fieldsweep_drivers.scpi import ScpiAnalyzer
from fieldsweep_drivers.sweep import Detector

_TOP_HZ = {"RSA306": 6.2e9, "RSA503": 3e9, "RSA603": 3e9, "RSA507": 7.5e9, "RSA607": 7.5e9}

ABILITIES = Abilities(
    min_hz=9e3,
    max_hz=26.5e9,
    points=(801, 2401, 4001, 8001, 10_401, 16_001, 32_001, 64_001),
    rbws_hz=steps(10, 5e6, (1, 2, 3, 5)),
    detectors=PEAK_AND_SAMPLE,
    attenuations_db=range(52),
)
COMMANDS = Commands(
    corrections=(Control("external gain", ":INP:CORR:EXT:GAIN:STAT", "OFF").unconfirmed(),),
    unseen=("external loss tables", "a VBW", "a log frequency axis"),
    needs_panel_check=True,
    leftovers=(
        Control("trigger", ":TRIG:STAT", "OFF", key="Trigger", if_unread=IfUnread.TRUST),
        usual.SINGLE_SWEEP,
        usual.trace_mode("trace function", ":TRAC1:SPEC:FUNC", "NONE", also_plain=("NORM",)),
    ),
    by_centre_and_span=True,
    centre=Control("centre frequency", ":SPEC:FREQ:CENT"),
    span=Control("span", ":SPEC:FREQ:SPAN"),
    rbw=Control("RBW", ":SPEC:BAND", auto=":SPEC:BAND:AUTO"),
    vbw=None,
    detector=Control("detector", ":TRAC1:SPEC:DET"),
    detectors=usual.DETECTORS | {"AVER": Detector.RMS},
    points=Control(
        "trace points",
        ":SPEC:POIN:COUN",
        command=":SPEC:POIN:COUN P{}".format,
        value=lambda reply: reply.strip().removeprefix("P"),
    ),
    attenuation=Control("attenuation", ":INP:ATT", auto=":INP:ATT:AUTO").unconfirmed(),  # an RSA306 has none
    preamp=Control("preamp", ":INP:GAIN:STAT").unconfirmed(),
    reference=Control("reference level", ":INP:RLEV"),
    sweep_time=None,
    trace=":FETC:SPEC:TRAC?",
    dtype="<f4",
)


class Tektronix(ScpiAnalyzer):
    name = "tektronix"

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        is_analyzer = re.match(r"RSA|SIGNALVU", identity.model.upper()) is not None
        return is_analyzer and "TEKTRONIX" in identity.maker.upper()

    def describe(self) -> tuple[Abilities, Commands]:
        top_hz = _TOP_HZ.get(self.identity.model.upper()[:6], ABILITIES.max_hz)
        return replace(ABILITIES, max_hz=top_hz), COMMANDS
