"""Any other SCPI analyzer. Little can be taken for granted, so a control that is silent is done without."""

from fieldsweep_drivers import commands as usual
from fieldsweep_drivers.abilities import PEAK_AND_SAMPLE, Abilities, steps
from fieldsweep_drivers.commands import Commands
from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.panel import Control
from fieldsweep_drivers.scpi import ScpiAnalyzer
from fieldsweep_drivers.sweep import Detector

ABILITIES = Abilities(
    min_hz=0,
    max_hz=110e9,
    points=range(101, 1002),
    rbws_hz=steps(1, 10e6),
    vbws_hz=steps(1, 3e6),
    detectors=PEAK_AND_SAMPLE,
)
COMMANDS = Commands(
    leftovers=(
        usual.SINGLE_SWEEP,
        usual.NO_LEVEL_OFFSET.if_there(),
        usual.NO_FREQUENCY_OFFSET.if_there(),
        usual.CLEAR_WRITE.if_there(),
        usual.NO_AVERAGING,
        usual.ASCII.if_there(),
    ),
    rbw=Control("RBW", ":BAND", unit="HZ", couple=":BAND:AUTO ON"),
    vbw=Control("VBW", ":BAND:VID", unit="HZ", couple=":BAND:VID:AUTO ON", optional=True),
    detector=Control("detector", ":DET", optional=True),
    detectors={"POS": Detector.PEAK, "SAMP": Detector.SAMPLE},
    points=Control("sweep points", ":SWE:POIN", optional=True),
    points_known=False,
    attenuation=Control("attenuation", ":POW:ATT", auto=":POW:ATT:AUTO", optional=True),
    preamp=None,
    sweep_time=Control("sweep time", ":SWE:TIME", couple=":SWE:TIME:AUTO ON", optional=True),
    waits_out=True,
)


class Generic(ScpiAnalyzer):
    name = "generic"

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return False  # it is what is left when no family does

    def describe(self) -> tuple[Abilities, Commands]:
        if self.identity.maker == "Rigol" and self.identity.model.upper().startswith("DSA"):
            raise RequestError(
                f"One query that it does not know can hang the {self.identity} until it is switched off, "
                "and the generic driver cannot avoid that. Use the driver 'rigol'."
            )
        return ABILITIES, COMMANDS
