"""Keysight and Agilent bench analyzers."""

import re
from dataclasses import replace

from fieldsweep_drivers.abilities import CISPR_RBWS_HZ, Abilities, steps
from fieldsweep_drivers.analyzer import Setup
from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.panel import Control
from fieldsweep_drivers.replies import word
from fieldsweep_drivers.scpi import SINGLE_SWEEP, Commands, ScpiAnalyzer, State
from fieldsweep_drivers.sweep import Detector

_E24 = (
    1,
    1.1,
    1.2,
    1.3,
    1.5,
    1.6,
    1.8,
    2,
    2.2,
    2.4,
    2.7,
    3,
    3.3,
    3.6,
    3.9,
    4.3,
    4.7,
    5.1,
    5.6,
    6.2,
    6.8,
    7.5,
    8.2,
    9.1,
)
_WIDTHS_HZ = (*steps(1, 3e6, _E24), 4e6, 5e6, 6e6, 8e6)

X_SERIES = Commands(
    mode=Control("mode", ":INST:SEL", "SA", settle_s=30),
    corrections=(
        Control("correction tables", ":CORR:CSET:ALL", "OFF", optional=True),
        Control("external gain", ":CORR:SA:GAIN", "0", optional=True),
    ),
    leftovers=(
        SINGLE_SWEEP,
        Control("level offset", ":DISP:WIND:TRAC:Y:RLEV:OFFS", "0"),
        Control("frequency offset", ":FREQ:OFFS", "0", optional=True),
        Control("input impedance", ":CORR:IMP", "50", optional=True),
        Control("trace update", ":TRAC1:UPD", "ON", optional=True),
        Control("trace type", ":TRAC1:TYPE", "WRIT"),
        Control("data format", ":FORM", "REAL,32"),
        Control("byte order", ":FORM:BORD", "SWAP"),
    ),
    detector=Control("detector", ":DET:TRAC1"),
    detectors={
        "POS": Detector.PEAK,
        "SAMP": Detector.SAMPLE,
        "AVER": Detector.AVERAGE,
        "QPE": Detector.QUASI_PEAK,
        "NORM": Detector.NORMAL,
        "NEG": Detector.NEGATIVE_PEAK,
    },
    average_type=Control("average type", ":AVER:TYPE", optional=True),
    average_types={"SCAL": Detector.AVERAGE, "RMS": Detector.RMS, "LOG": Detector.LOG_AVERAGE},
    filter=Control("RBW filter", ":BAND:TYPE"),
    filters=("DB3", "DB6"),
    preamp=Control("preamp", ":POW:GAIN", optional=True),
    sweep_time=Control("sweep time", ":SWE:TIME", unit="S", auto=":SWE:TIME:AUTO"),
    abort=":ABOR",
    dtype="<f4",
    overload=(Control("overload", ":STAT:QUES:INT:COND"), 16 | 32),
    uncal=(Control("UNCAL", ":STAT:QUES:INT:COND"), 8),
    joins_queries=True,
    error_queue=True,
)


class Keysight(ScpiAnalyzer):
    name = "keysight"

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return re.match(r"N90\d\d", identity.model.upper()) is not None

    def describe(self) -> tuple[Abilities, Commands]:
        options = word(self.link.query("*OPT?")).split(",")
        emi = "EMC" in options or self.identity.model.startswith("N9038")
        detectors = {Detector.PEAK, Detector.SAMPLE, Detector.AVERAGE, Detector.RMS}
        abilities = Abilities(
            min_hz=2,
            max_hz=50e9,
            points=range(101, 100_002),
            rbws_hz=_WIDTHS_HZ,
            vbws_hz=_WIDTHS_HZ,
            emi_rbws_hz=CISPR_RBWS_HZ if emi else (),
            detectors=frozenset(detectors | {Detector.QUASI_PEAK} if emi else detectors),
            overload_flag=True,
        )
        return abilities, X_SERIES

    def _setup_from(self, state: State) -> Setup:
        setup = super()._setup_from(state)
        if setup.settings.detector in (Detector.PEAK, Detector.SAMPLE):
            return setup
        return replace(setup, settings=replace(setup.settings, vbw_hz=None))  # bypassed
