"""Siglent SSA3000X, SSA3000X Plus, SSA3000X-R, SVA1000X and SSA5000A."""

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

_MODEL = re.compile(r"S(?:SA3|VA1)0(\d\d)", re.IGNORECASE)  # ends in the top frequency, in 100 MHz
_SSA5000A = re.compile(r"SSA50\d\d", re.IGNORECASE)
_DWELL = Control("quasi-peak dwell", ":QPD:DWEL:TIME").unconfirmed()

ABILITIES = Abilities(
    min_hz=9e3,
    max_hz=7.5e9,
    points=(751,),
    rbws_hz=steps(10, 1e6),
    vbws_hz=steps(1, 1e6),
    detectors=WITH_AVERAGES,
    attenuations_db=range(52),
    noise=Noise(-153, -126, -170),
    zero_span=ZeroSpan(1e-3, 1000),
)
COMMANDS = Commands(
    corrections=(usual.NO_TABLES, Control("trace maths", ":TRAC:MATH:TYPE", "Off", key="Trace")),
    leftovers=(
        usual.SINGLE_SWEEP,
        usual.ONE_SWEEP,
        usual.NO_LEVEL_OFFSET.unconfirmed(),  # guide E03D lists neither
        usual.NO_FREQUENCY_OFFSET.unconfirmed(),
        Control("input impedance", ":CORR:IMP", "OHM50"),
        usual.CLEAR_WRITE,
        usual.ASCII,  # the binary form has no header on some firmware
    ),
    rbw=Control("RBW", ":BWID", unit="HZ", auto=":BWID:AUTO"),
    vbw=Control("VBW", ":BWID:VID", unit="HZ", auto=":BWID:VID:AUTO"),
    filters=("GAUSS", "EMI"),
    detector=Control("detector", ":DET:TRAC1"),
    detectors=usual.DETECTORS
    | {"AVER": Detector.AVERAGE, "QUAS": Detector.QUASI_PEAK, "NORM": Detector.NORMAL},
    average_type=Control("average type", ":AVER:TYPE"),
    average_types={"VOLT": Detector.AVERAGE, "POW": Detector.RMS, "LOGP": Detector.LOG_AVERAGE},
    points=None,  # an SSA3021X does not answer even the query
    points_known=False,  # some models send 1001
    may_be_log_axis=True,
    waits_out=True,  # old firmware may answer *OPC? at once
    trace=":TRAC:DATA? 1",
)
LATER_MODELS = replace(
    COMMANDS,
    mode=(usual.mode(":INST", "SA", 10),),
    corrections=(
        usual.NO_TABLES,
        Control("trace maths", ":CALC:MATH:FUNC", "OFF", key="Trace").unconfirmed(),
    ),
)
SSA5000A = replace(  # its user manual has the commands, but none for corrections was seen
    LATER_MODELS,
    mode=(usual.mode(":INST", "SA", 10).unconfirmed(),),
    corrections=(usual.NO_TABLES.unconfirmed(),),
    unseen=("external gain", "trace maths", "normalisation"),
    needs_panel_check=True,
    leftovers=(
        usual.SINGLE_SWEEP,
        usual.NO_LEVEL_OFFSET.unconfirmed(),
        usual.NO_FREQUENCY_OFFSET.unconfirmed(),
        Control("input impedance", ":CORR:IMP", "OHM50").unconfirmed(),
        usual.trace_mode("trace type", ":TRAC1:TYPE", "WRIT"),
        usual.ASCII,
    ),
    points=Control("sweep points", ":SWE:POIN").unconfirmed(),
    trigger=":INIT",
    trace=":TRAC1:DATA?",
)
SSA5000A_ABILITIES = replace(
    ABILITIES,
    max_hz=26.5e9,
    points=range(201, 10_002),
    rbws_hz=steps(1, 10e6),
    vbws_hz=steps(1, 10e6),
    attenuations_db=range(0, 51, 2),
)


class Siglent(ScpiAnalyzer):
    name = "siglent"

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return bool(_MODEL.match(identity.model) or _SSA5000A.match(identity.model))

    def describe(self) -> tuple[Abilities, Commands]:
        abilities, commands, emi_rbws_hz = ABILITIES, COMMANDS, CISPR_RBWS_HZ
        if model := _MODEL.match(self.identity.model):
            abilities = replace(abilities, max_hz=int(model[1]) * 100e6)
        if _SSA5000A.match(self.identity.model):
            max_hz = 13.6e9 if "5083" in self.identity.model else SSA5000A_ABILITIES.max_hz
            abilities, commands = replace(SSA5000A_ABILITIES, max_hz=max_hz), SSA5000A
            emi_rbws_hz = CISPR_RBWS_HZ[:3]  # at 1 MHz the width alone would not show the filter
        elif re.search(r"SVA|PLUS|-R", self.identity.model.upper()):
            abilities = replace(abilities, rbws_hz=steps(1, 1e6))
            commands = LATER_MODELS
        else:
            emi_rbws_hz = CISPR_RBWS_HZ[:3]
        options = self._options("TG EMI", ":SYST:OPT?")
        if "TG" in options and commands is not SSA5000A:
            # Unconfirmed: an SSA3021X ignores some of the queries in its programming guide.
            corrections = (*commands.corrections, usual.NO_NORMALISATION.unconfirmed())
            commands = replace(commands, corrections=corrections)
        elif commands is LATER_MODELS:  # which may have the generator without a licence for it
            commands = replace(commands, unseen=("normalisation",))
        if "EMI" in options:
            abilities = abilities.with_emi(emi_rbws_hz)
            commands = replace(commands, filter=Control("RBW filter", ":FILT:TYPE"), dwell=_DWELL)
        return abilities, commands
