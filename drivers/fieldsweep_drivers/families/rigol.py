"""Rigol DSA700, DSA800 and DSA1000, and RSA3000 and RSA5000.

One query that a DSA815 cannot answer kills its raw socket until it is switched off, so nothing in its
table is optional. Its list of options comes on several lines, so we do not ask for that either: the EMI
filter is tried when it is wanted, and read back.
"""

import re
from dataclasses import replace

from fieldsweep_drivers import commands as usual
from fieldsweep_drivers.abilities import CISPR_RBWS_HZ, WITH_AVERAGES, Abilities, steps
from fieldsweep_drivers.commands import Commands
from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.panel import Control
from fieldsweep_drivers.scpi import ScpiAnalyzer
from fieldsweep_drivers.sweep import Detector

_MODEL = re.compile(r"(?:DSA[78]|DSA10|RSA[35]0)(\d\d)", re.IGNORECASE)  # ends in the top, in 100 MHz
_TABLES = Control("correction tables", ":CORR:CSET:ALL:STAT", "OFF")

ABILITIES = Abilities(
    min_hz=9e3,
    max_hz=7.5e9,
    points=range(101, 3002),
    rbws_hz=steps(10, 1e6),
    vbws_hz=steps(1, 3e6),
    detectors=WITH_AVERAGES,
    attenuations_db=range(31),
).with_emi(CISPR_RBWS_HZ[:3])
DSA = Commands(
    corrections=(_TABLES,),
    leftovers=(
        usual.SINGLE_SWEEP,
        usual.ONE_SWEEP,
        Control("level offset", ":DISP:WIN:TRAC:Y:SCAL:RLEV:OFFS", "0"),  # WIN, not WIND
        usual.NO_FREQUENCY_OFFSET,
        Control("input impedance", ":INP:IMP", "50"),
        Control("log frequency axis", ":DISP:WIN:TRAC:X:SCAL:SPAC", "LIN"),
        usual.CLEAR_WRITE,
        Control("data format", ":FORM:TRAC:DATA", "ASC"),  # the guide and a DSA815 disagree on byte order
    ),
    rbw=Control("RBW", ":BAND:RES", auto=":BAND:RES:AUTO"),
    filter=Control("EMI filter", ":BAND:EMIF:STAT"),
    detectors={
        "POS": Detector.PEAK,
        "SAMP": Detector.SAMPLE,
        "VAV": Detector.AVERAGE,
        "RMS": Detector.RMS,
        "QPE": Detector.QUASI_PEAK,
        "NORM": Detector.NORMAL,
        "NEG": Detector.NEGATIVE_PEAK,
    },
    attenuation=Control("attenuation", ":POW:RF:ATT", auto=":POW:RF:ATT:AUTO"),
    preamp=Control("preamp", ":POW:RF:GAIN:STAT"),
    trace=":TRAC:DATA? TRACE1",
    error_queue=True,
)
RSA = replace(
    DSA,
    mode=(Control("mode", ":INST:SEL", "SA", settle_s=15),),
    corrections=(_TABLES.if_there(),),
    leftovers=(
        usual.SINGLE_SWEEP,
        usual.NO_LEVEL_OFFSET.if_there(),
        usual.NO_FREQUENCY_OFFSET.if_there(),
        Control("log frequency axis", ":DISP:WIN:TRAC:X:SCAL:SPAC", "LIN", optional=True),
        usual.TRACE_UPDATES,
        usual.CLEAR_WRITE,
        usual.ASCII,
    ),
    filter=Control("EMI filter", ":BAND:EMIF:STAT", optional=True),
    detector=Control("detector", ":DET:TRAC1"),
    waits_out=True,
)


class Rigol(ScpiAnalyzer):
    name = "rigol"

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return (
            identity.maker == "Rigol" and _MODEL.match(identity.model) is not None
        )  # Tektronix has RSAs too

    def describe(self) -> tuple[Abilities, Commands]:
        model, abilities = self.identity.model.upper(), ABILITIES
        if top := _MODEL.match(model):
            abilities = replace(abilities, max_hz=int(top[1]) * 100e6)
        if model.startswith("RSA"):
            return replace(
                abilities, rbws_hz=steps(10, 3e6), points=range(101, 10_002), attenuations_db=range(51)
            ), RSA
        if model.startswith(("DSA832", "DSA875")):
            return abilities, DSA
        local = ":SYST:COMM:BRMT OFF" if model.startswith("DSA815") else ""
        return replace(abilities, points=(601,)), replace(DSA, points=None, local=local)
