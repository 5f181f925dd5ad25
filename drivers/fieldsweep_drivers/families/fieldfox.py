"""Keysight FieldFox handhelds, in spectrum analyzer mode."""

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

ABILITIES = Abilities(
    min_hz=5e3,
    max_hz=54e9,
    points=range(101, 10_002),
    rbws_hz=steps(10, 2e6, (1, 1.5, 2, 3, 5, 7.5)),
    detectors=PEAK_AND_SAMPLE | {Detector.RMS},
    attenuations_db=range(0, 31, 5),
    noise=Noise(-154, -126, -169),
    zero_span=ZeroSpan(1e-3, 100),
)
COMMANDS = Commands(
    mode=(usual.mode(":INST", '"SA"', 20),),
    corrections=(
        Control("antenna table", ":AMPL:CORR:ANT", "OFF"),
        Control("cable table", ":AMPL:CORR:CABL", "OFF"),
        Control("external gain", ":POW:EXTG", "0"),
    ),
    unseen=("trace maths", "normalisation"),
    unit=Control("amplitude unit", ":AMPL:UNIT", "DBM"),
    leftovers=(
        usual.SINGLE_SWEEP,
        usual.trace_mode("trace type", ":TRAC1:TYPE", "CLRW"),
        usual.REAL_32,
        usual.data_format(":FORM:BORD", "NORM", "byte order"),  # little-endian here, unlike the X-Series
    ),
    rbw=Control("RBW", ":BAND:RES", auto=":BAND:RES:AUTO"),
    detector=Control("detector", ":DET:FUNC"),
    detectors=usual.DETECTORS | {"AVER": Detector.RMS, "NORM": Detector.NORMAL},
    preamp=Control("preamp", ":POW:GAIN:STAT"),
    sweep_time=None,
    record_time=Control("sweep time in zero span", ":SWE:TIME"),
    trace=":TRAC1:DATA?",
    dtype="<f4",
    joins_queries=True,
)


class FieldFox(ScpiAnalyzer):
    name = "fieldfox"

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return re.match(r"N99\d\d", identity.model.upper()) is not None

    def describe(self) -> tuple[Abilities, Commands]:
        abilities = ABILITIES
        if self.identity.model.upper().endswith("A"):  # some 8 dB noisier than the later series
            abilities = replace(ABILITIES, noise=Noise(-147, -126, -165))
        return abilities, COMMANDS if "235" in self._options("235") else replace(COMMANDS, preamp=None)
