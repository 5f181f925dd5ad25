"""Rohde & Schwarz: the bench analyzers and receivers in spectrum mode, and the FPC, FPH and FSH."""

import re
from dataclasses import replace
from functools import cache

from fieldsweep_drivers import commands as usual
from fieldsweep_drivers.abilities import PEAK_AND_SAMPLE, WITH_AVERAGES, Abilities, steps
from fieldsweep_drivers.commands import Commands
from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.panel import Control
from fieldsweep_drivers.replies import word
from fieldsweep_drivers.scpi import ScpiAnalyzer
from fieldsweep_drivers.sweep import Detector

_LEFTOVERS = (
    usual.SINGLE_SWEEP,
    usual.ONE_SWEEP,
    Control("level offset", ":DISP:TRAC:Y:RLEV:OFFS", "0"),
    usual.NO_FREQUENCY_OFFSET,
    Control("input impedance", ":INP:IMP", "50"),  # 75 adds the loss of a matching pad
    Control("trace mode", ":DISP:TRAC:MODE", "WRIT"),
    usual.REAL_32,
)
# Older models tell only of the selected table. Never select one by a guessed name: that creates it.
_SELECTED_TABLE = Control("transducer factor", ":CORR:TRAN:STAT", "OFF", optional=True)
_SELECTION = Control("selected transducer", ":CORR:TRAN:SEL")
_ACTIVE_TABLES = Control("transducer factors", ":CORR:TRAN:ACT")

ABILITIES = Abilities(
    min_hz=9e3,
    max_hz=85e9,
    points=range(101, 32_002),
    rbws_hz=steps(1, 10e6, (1, 2, 3, 5)),
    detectors=WITH_AVERAGES,
    attenuations_db=range(0, 76, 5),
    overload_flag=True,
)
BENCH = Commands(
    mode=(Control("mode", ":INST:SEL", "SAN", settle_s=10),),
    corrections=(_SELECTED_TABLE,),
    unit=Control("amplitude unit", ":CALC:UNIT:POW", "DBM"),
    leftovers=(*_LEFTOVERS, Control("log frequency axis", ":DISP:TRAC:X:SPAC", "LIN", optional=True)),
    filter=Control("RBW filter", ":BAND:TYPE"),
    filters=("NORM", "PULS"),
    detectors={
        "POS": Detector.PEAK,
        "SAMP": Detector.SAMPLE,
        "AVER": Detector.AVERAGE,
        "RMS": Detector.RMS,
        "QPE": Detector.QUASI_PEAK,
        "NEG": Detector.NEGATIVE_PEAK,
    },
    attenuation=Control("attenuation", ":INP:ATT", auto=":INP:ATT:AUTO"),
    preamp=Control("preamp", ":INP:GAIN:STAT", optional=True),
    abort=":ABOR",
    dtype="<f4",
    overload=(Control("status", ":STAT:QUES:POW:COND"), 1 | 4 | 8),  # 2 is underload
    joins_queries=True,
    error_queue=True,
    local="@LOC",
)
PORTABLE = replace(
    BENCH,
    mode=(BENCH.mode[0].if_there(),),
    corrections=tuple(
        Control(f"transducer {n}", f":CORR:TRAN{n}:STAT", "OFF", optional=True) for n in (1, 2)
    ),
    unit=Control("amplitude unit", ":UNIT:POW", "DBM"),
    leftovers=(*_LEFTOVERS, Control("byte order", ":FORM:BORD", "SWAP", optional=True)),
    filter=None,
    points=None,
    points_known=False,
    abort="",
    joins_queries=False,
    local="",
)


class RohdeSchwarz(ScpiAnalyzer):
    name = "rs"

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return "ROHDE" in identity.maker.upper() and identity.model.upper().startswith(("FS", "FP", "ES"))

    def describe(self) -> tuple[Abilities, Commands]:
        model = self.identity.model.upper()
        if points := {"FPC": 1183, "FPH": 711, "FSH": 631}.get(model[:3]):
            detectors = PEAK_AND_SAMPLE | {Detector.RMS}
            small = replace(ABILITIES, rbws_hz=steps(1, 3e6), attenuations_db=range(0, 41, 5))
            return replace(small, points=(points,), detectors=detectors), PORTABLE
        if re.match(r"FS[PUQ]|ESPI|ESCI", model):
            counts = (125, 251, 501, 1001, 2001, 4001, 8001)
            return replace(ABILITIES, points=counts, rbws_hz=steps(10, 10e6)), BENCH
        if model.startswith("FSL"):
            return replace(ABILITIES, rbws_hz=steps(300, 10e6)).with_emi(), BENCH
        abilities, commands = ABILITIES, BENCH
        if re.match(r"FSW|ESW|FPL|FSVA?3\d\d\d", model):
            abilities = replace(abilities, points=range(101, 100_002))
        if re.match(r"FSW|ESW", model):
            commands = replace(commands, corrections=(_ACTIVE_TABLES,))
        has_emi = model.startswith("ES") or "K54" in word(self.link.query("*OPT?"))
        return abilities.with_emi() if has_emi else abilities, commands

    def _switch_off_corrections(self) -> None:
        if _ACTIVE_TABLES not in self.commands.corrections:
            super()._switch_off_corrections()
            return
        # With none active the reply may be empty, which only a second query makes visible.
        active = self.panel.read([_ACTIVE_TABLES, self.commands.stop])[_ACTIVE_TABLES]
        for name in filter(None, (name.strip(" '\"") for name in active.split(","))):
            self.panel.note(_SELECTION)
            if word(self.panel.found[_SELECTION]):
                self.panel.set(_SELECTION, _quoted(name))
            self.panel.make_plain(_table(name))


@cache
def _table(name: str) -> Control:
    return Control(f"transducer factor {name}", f":CORR:TRAN:SEL {_quoted(name)};:CORR:TRAN:STAT", "OFF")


def _quoted(name: str) -> str:
    return "'" + name.replace("'", "''") + "'"
