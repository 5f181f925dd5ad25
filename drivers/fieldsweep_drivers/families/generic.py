"""Any other SCPI analyzer, with only the commands that nearly all of them share."""

from fieldsweep_drivers.abilities import Abilities, steps
from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.panel import Control
from fieldsweep_drivers.scpi import SINGLE_SWEEP, Commands, ScpiAnalyzer
from fieldsweep_drivers.sweep import Detector

ABILITIES = Abilities(
    min_hz=0,
    max_hz=110e9,
    points=range(101, 1002),
    rbws_hz=steps(1, 10e6),
    vbws_hz=steps(1, 3e6),
    detectors=frozenset({Detector.PEAK, Detector.SAMPLE}),
)
COMMANDS = Commands(
    leftovers=(SINGLE_SWEEP, Control("data format", ":FORM", "ASC", optional=True)),
    detector=Control("detector", ":DET", optional=True),
    detectors={"POS": Detector.PEAK, "SAMP": Detector.SAMPLE},
    preamp=None,
)


class Generic(ScpiAnalyzer):
    name = "generic"

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return False  # it is what is left when no family does

    def describe(self) -> tuple[Abilities, Commands]:
        return ABILITIES, COMMANDS
