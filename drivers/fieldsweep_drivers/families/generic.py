"""Any other SCPI analyzer. It gets a small core of standard SCPI, and what that cannot show is a caveat."""

from fieldsweep_drivers import commands as usual
from fieldsweep_drivers.abilities import PEAK_AND_SAMPLE, Abilities, steps
from fieldsweep_drivers.commands import Commands
from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.panel import Control
from fieldsweep_drivers.scpi import ScpiAnalyzer
from fieldsweep_drivers.sweep import Detector
from fieldsweep_drivers.zero_span import ZeroSpan

ABILITIES = Abilities(
    min_hz=0,
    max_hz=110e9,
    points=(401,),  # until a trace shows how many it has
    rbws_hz=steps(1, 10e6),
    vbws_hz=steps(1, 3e6),
    detectors=PEAK_AND_SAMPLE,
    zero_span=ZeroSpan(1e-3, 100, gap_free=False),  # nothing is known of its buckets
)
COMMANDS = Commands(
    leftovers=(
        usual.SINGLE_SWEEP,
        usual.NO_LEVEL_OFFSET.unconfirmed(),
        usual.NO_FREQUENCY_OFFSET.unconfirmed(),
        usual.ASCII,
    ),
    unseen=(
        "correction tables",
        "a trace hold",
        "averaging",
        "trace maths",
        "normalisation",
        "a log frequency axis",
    ),
    needs_panel_check=True,
    detectors={"POS": Detector.PEAK, "SAMP": Detector.SAMPLE},
    points=None,
    points_known=False,
    points_query=":SWE:POIN?",
    attenuation=Control("attenuation", ":POW:ATT", auto=":POW:ATT:AUTO").unconfirmed(),
    coupling=usual.COUPLING,
    preamp=None,
    joins_queries=None,
    waits_out=True,
    may_be_frozen=True,
)


class Generic(ScpiAnalyzer):
    name = "generic"

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return False  # it is the fallback when no other driver recognises the model

    def describe(self) -> tuple[Abilities, Commands]:
        if self.identity.maker == "Rigol" and self.identity.model.upper().startswith("DSA"):
            raise RequestError(
                f"One query that it does not know can hang the {self.identity} until it is switched off, "
                "and the generic driver does not know its commands. Use the driver 'rigol'."
            )
        return ABILITIES, COMMANDS
