"""Rigol DSA700, DSA800 and DSA1000, and RSA3000 and RSA5000.

One query that a DSA815 cannot answer kills its raw socket until it is switched off. Its list of
options comes on several lines, so we do not ask for it: the EMI filter is set when it is wanted, and read
back. A DSA's trace maths go to a trace of their own. Only the -TG models know about normalisation, and
their identity need not say that they are one.
"""

import re
from dataclasses import replace

from fieldsweep_drivers import commands as usual
from fieldsweep_drivers.abilities import CISPR_RBWS_HZ, WITH_AVERAGES, Abilities, Noise, steps
from fieldsweep_drivers.commands import Commands
from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.panel import Control
from fieldsweep_drivers.scpi import ScpiAnalyzer
from fieldsweep_drivers.sweep import Detector
from fieldsweep_drivers.zero_span import ZeroSpan

_MODEL = re.compile(r"(?:DSA[78]|DSA10|RSA[35]0)(\d\d)", re.IGNORECASE)  # the top frequency, in 100 MHz
_DETECTORS = usual.DETECTORS | {"QPE": Detector.QUASI_PEAK, "NORM": Detector.NORMAL}
# The guide: a function that is switched off, as the tracking generator mostly is, answers ERR.
_NORMALISATION = replace(usual.NO_NORMALISATION, value=lambda reply: "OFF" if reply == "ERR" else reply)

RSA_COMMAND_GAP_S = 0.06  # an RSA5065N's raw socket drops a command that comes within 50 ms of the last

ABILITIES = Abilities(
    min_hz=9e3,
    max_hz=7.5e9,
    points=range(101, 3002),
    rbws_hz=steps(10, 1e6),
    vbws_hz=steps(1, 3e6),
    detectors=WITH_AVERAGES,
    attenuations_db=range(31),
    noise=Noise(-150, -118, -168),
    zero_span=ZeroSpan(20e-6, 1000),
).with_emi(CISPR_RBWS_HZ[:3])
DSA = Commands(
    corrections=(Control("correction tables", ":CORR:CSET:ALL:STAT", "OFF"),),
    unseen=("normalisation (on a -TG model)",),
    leftovers=(
        usual.SINGLE_SWEEP,
        usual.ONE_SWEEP,
        Control("level offset", ":DISP:WIN:TRAC:Y:SCAL:RLEV:OFFS", "0"),  # WIN, not WIND
        usual.NO_FREQUENCY_OFFSET,
        Control("input impedance", ":INP:IMP", "50"),
        Control("log frequency axis", ":DISP:WIN:TRAC:X:SCAL:SPAC", "LIN", key="Span"),
        usual.CLEAR_WRITE,
        usual.data_format(":FORM:TRAC:DATA", "ASC"),  # the guide and a DSA815 disagree on byte order
    ),
    rbw=Control("RBW", ":BAND:RES", auto=":BAND:RES:AUTO"),
    filter=Control("EMI filter", ":BAND:EMIF:STAT"),
    detectors=_DETECTORS | {"VAV": Detector.AVERAGE, "RMS": Detector.RMS},
    attenuation=Control("attenuation", ":POW:RF:ATT", auto=":POW:RF:ATT:AUTO"),
    reference=Control("reference level", ":DISP:WIN:TRAC:Y:SCAL:RLEV"),
    preamp=Control("preamp", ":POW:RF:GAIN:STAT"),
    answers_in_sweep=True,
    socket_hangs=True,
    trace=":TRAC:DATA? TRACE1",
)
RSA = replace(
    DSA,
    mode=(usual.mode(":INST:SEL", "SA", 15),),
    corrections=(
        Control("external gain", ":CORR:SA:GAIN", "0"),
        Control("trace maths", ":TRAC:MATH:STAT", "OFF", key="Trace"),
    ),
    unseen=("correction tables", "a log frequency axis", *DSA.unseen),
    needs_panel_check=True,
    leftovers=(
        usual.SINGLE_SWEEP,
        usual.NO_LEVEL_OFFSET,
        usual.NO_FREQUENCY_OFFSET,
        Control("input impedance", ":CORR:IMP", "50"),
        usual.TRACE_UPDATES,
        usual.CLEAR_WRITE,
        usual.ASCII,
    ),
    detector=Control("detector", ":DET:TRAC1"),
    detectors=_DETECTORS | {"AVER": Detector.AVERAGE, "RAV": Detector.RMS},
    waits_out=True,
    socket_hangs=False,
)


class Rigol(ScpiAnalyzer):
    name = "rigol"

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        # Tektronix also has models called RSA.
        return identity.maker == "Rigol" and _MODEL.match(identity.model) is not None

    def describe(self) -> tuple[Abilities, Commands]:
        model, abilities = self.identity.model.upper(), ABILITIES
        if top := _MODEL.match(model):
            abilities = replace(abilities, max_hz=int(top[1]) * 100e6)
        if model.startswith("RSA"):
            if self.link.resource.upper().endswith("SOCKET"):
                self.link.command_gap_s, self.link.quiet_ends_line = RSA_COMMAND_GAP_S, True
            abilities = replace(abilities, noise=Noise(-152, -131, -170), rbws_hz=steps(10, 3e6))
            return replace(abilities, points=range(101, 10_002), attenuations_db=range(51)), RSA
        commands = DSA
        if re.match(r"DSA8.*TG", model):
            commands = replace(DSA, corrections=(*DSA.corrections, _NORMALISATION), unseen=())
        if model.startswith(("DSA832", "DSA875")):
            return abilities, commands
        local = ":SYST:COMM:BRMT OFF" if model.startswith("DSA815") else ""
        return replace(abilities, points=(601,)), replace(commands, points=None, local=local)
