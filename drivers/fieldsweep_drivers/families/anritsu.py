"""Anritsu handhelds: the Spectrum Master MS271xE and MS272x and their relatives, and the MS2090A."""

import re
from dataclasses import replace

from fieldsweep_drivers import commands as usual
from fieldsweep_drivers import replies
from fieldsweep_drivers.abilities import PEAK_AND_SAMPLE, Abilities, Noise, steps
from fieldsweep_drivers.commands import Commands
from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.panel import Control
from fieldsweep_drivers.scpi import ScpiAnalyzer
from fieldsweep_drivers.sweep import Detector, Floats

_FIELD_STRENGTH = Control("field-strength mode", ":FSTR:STAT", "OFF")  # adds an antenna factor
_INTEGERS = usual.data_format(":FORM", "INT,32")  # some send integers whatever the format says
# A handheld wakes in its last mode, and takes up to 80 s to change it.
_MODES = (usual.mode(":INST:SEL", '"SPA"', 90).unconfirmed(), usual.mode(":INST:NSEL", "1", 90).unconfirmed())

ABILITIES = Abilities(
    min_hz=9e3,
    max_hz=54e9,
    points=(551,),
    rbws_hz=steps(10, 3e6),
    vbws_hz=steps(1, 3e6),
    detectors=PEAK_AND_SAMPLE | {Detector.RMS},
    attenuations_db=range(0, 56, 5),
    noise=Noise(-155, -126, -170),
)
SPECTRUM_MASTER = Commands(
    corrections=(_FIELD_STRENGTH, Control("75 Ω adapter loss", ":CORR:IMP", "50")),
    leftovers=(
        usual.SINGLE_SWEEP,
        usual.NO_LEVEL_OFFSET,
        usual.trace_mode("trace hold", ":TRAC1:WRIT", "ON"),
        usual.trace_mode("trace operation", ":TRAC1:OPER", "NORM"),
        _INTEGERS,
    ),
    detectors=usual.DETECTORS | {"RMS": Detector.RMS, "QUAS": Detector.QUASI_PEAK},
    points=None,
    sweep_time=None,  # its setting is only a minimum, not the real time
    finished=(":STAT:OPER?", 256),  # *OPC? does not wait
    abort=":ABOR",
    trace=":TRAC:DATA? 1",
    dtype="<i4",
)
FIELD_MASTER = replace(
    SPECTRUM_MASTER,
    corrections=(_FIELD_STRENGTH,),
    unseen=("the loss of a 75 Ω adapter", "trace maths"),
    needs_panel_check=True,
    leftovers=(
        usual.SINGLE_SWEEP,
        usual.NO_LEVEL_OFFSET,
        usual.NO_FREQUENCY_OFFSET,
        usual.TRACE_UPDATES.unconfirmed(),
        usual.trace_mode("trace type", ":TRAC1:TYPE", "NORM"),
        _INTEGERS,
    ),
    points=Control("sweep points", ":DISP:POIN"),
    attenuation=Control("attenuation", ":POW:RF:ATT", auto=":POW:RF:ATT:AUTO"),
    preamp=Control("preamp", ":POW:RF:GAIN:STAT"),
)


class Anritsu(ScpiAnalyzer):
    name = "anritsu"

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        handheld = re.match(r"MS2[07]\d\d|MT82\d\d|S[34]\d\d", identity.model.upper())
        return identity.maker == "Anritsu" and handheld is not None

    def describe(self) -> tuple[Abilities, Commands]:
        abilities, commands = ABILITIES, SPECTRUM_MASTER
        if re.match(r"MS20[789]0|MS276", self.identity.model.upper()):
            abilities, commands = replace(ABILITIES, points=range(101, 10_002)), FIELD_MASTER
        elif "20" in (option.lstrip("0") for option in self.identity.options):  # the tracking generator
            commands = replace(commands, unseen=("normalisation",))
        answered = (mode for mode in _MODES if self.queries.ask(mode.query, confirmed=False))
        return abilities, replace(commands, mode=(next(answered, _MODES[0]),))

    def _decode(self, data: bytes | memoryview) -> Floats:
        if not self._format_is_sure():
            return super()._decode(data)
        # Thousandths of a dBm, but on the newer platform thousandths of the current unit.
        unit = self.commands.level_unit(self._state) if self.commands.points else "DBM"
        return replies.to_dbm(replies.values(data, self.commands.dtype) / 1000, unit)
