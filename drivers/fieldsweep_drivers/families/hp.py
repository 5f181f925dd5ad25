"""HP 859x and 856x. Their language is older than SCPI, but `FA 1 HZ` and `FA?` fit the same tables."""

import contextlib
import re
from dataclasses import replace

from fieldsweep_drivers.abilities import PEAK_AND_SAMPLE, Abilities, steps
from fieldsweep_drivers.analyzer import Setup, Trace
from fieldsweep_drivers.commands import Commands
from fieldsweep_drivers.errors import LinkError
from fieldsweep_drivers.identity import Identity, greet_hp
from fieldsweep_drivers.panel import Control
from fieldsweep_drivers.replies import means, number
from fieldsweep_drivers.scpi import ScpiAnalyzer
from fieldsweep_drivers.sweep import Detector

_CLIPS_ABOVE_REFERENCE_DB = 1.5  # the trace ends 1.6 dB above the top of the screen
_TRACE_MODE = Control(  # the reply is like CLRW A;BLANK B;BLANK C;
    "trace mode",
    "TRSTAT",
    "CLRW",
    optional=True,
    command="{} TRA".format,
    value=lambda reply: reply.split()[0],
)
_AVERAGING = Control(
    "video averaging",
    "VAVG",
    "0",
    optional=True,
    command=lambda count: f"VAVG {count if number(count) else 'OFF'}",
)
_REFERENCE = Control("reference level", "RL")


def _on_or_off(reply: str) -> str:
    """An 859x answers with its table, or with zeros if that is off."""
    return "OFF" if all(means(field, "0") for field in reply.split(",")) else "ON"


ABILITIES = Abilities(
    min_hz=9e3,
    max_hz=50e9,
    points=(401,),
    rbws_hz=steps(1e3, 3e6),
    vbws_hz=steps(30, 3e6),
    emi_rbws_hz=(9e3, 120e3),
    detectors=PEAK_AND_SAMPLE,
)
COMMANDS = Commands(
    # Each vertical scale has its own unit, and real numbers come only from the log scale.
    mode=(Control("vertical scale", "LG", "10", command=lambda db: f"LG {db} DB" if number(db) else "LN"),),
    corrections=(Control("amplitude correction", "AMPCOR", "OFF", optional=True, value=_on_or_off),),
    unit=Control("amplitude unit", "AUNITS", "DBM"),
    leftovers=(
        Control("level offset", "ROFFSET", "0", unit="DB"),
        Control("frequency offset", "FOFFSET", "0", unit="HZ"),
        Control("data format", "TDF", "P"),
    ),
    start=Control("start frequency", "FA", unit="HZ"),
    stop=Control("stop frequency", "FB", unit="HZ"),
    rbw=Control("RBW", "RB", unit="HZ", couple="RB AUTO"),
    vbw=Control("VBW", "VB", unit="HZ", couple="VB AUTO"),
    detector=Control("detector", "DET"),
    detectors={
        "POS": Detector.PEAK,
        "SMP": Detector.SAMPLE,
        "NRM": Detector.NORMAL,
        "NEG": Detector.NEGATIVE_PEAK,
    },
    points=None,
    attenuation=Control("attenuation", "AT", unit="DB", couple="AT AUTO", couple_up_to=10),
    preamp=None,
    sweep_time=Control("sweep time", "ST", unit="SC", couple="ST AUTO"),
    also_read=(_REFERENCE,),
    trigger="SNGLS;VAVG OFF;CLRW TRA;TS",  # not all can be read back, so they go with every sweep
    finished=("DONE?", 1),
    trace="TRA?",
)


class Hp(ScpiAnalyzer):
    name = "hp"
    greeting = staticmethod(greet_hp)
    _swept = False

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return identity.maker == "HP" and re.match(r"85[69]\d", identity.model) is not None

    def describe(self) -> tuple[Abilities, Commands]:
        if self.identity.model.startswith("856"):
            return replace(
                ABILITIES, min_hz=30, points=(601,), rbws_hz=steps(100, 1e6), emi_rbws_hz=()
            ), COMMANDS
        return ABILITIES, replace(COMMANDS, leftovers=(*COMMANDS.leftovers, _TRACE_MODE))

    def _prepare(self) -> None:
        if self._present(_AVERAGING) and not self.panel.make_plain(_AVERAGING):
            self.panel.disregard(_AVERAGING)  # this one states its count even when off
        super()._prepare()

    def _acquire(self, setup: Setup) -> Trace | None:
        self._swept = True
        trace = super()._acquire(setup)
        if trace and trace.level_dbm.max() >= number(self._state[_REFERENCE]) + _CLIPS_ABOVE_REFERENCE_DB:
            return replace(trace, overload=True)
        return trace

    def _restore(self) -> list[str]:
        unrestored = super()._restore()
        if not self._swept:
            return unrestored
        with contextlib.suppress(LinkError):
            self.link.write("CONTS")
            return unrestored
        return [*unrestored, "continuous sweep"]
