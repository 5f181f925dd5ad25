"""What can be tested in this window, and the setup that each kind of measurement starts with."""

from dataclasses import dataclass

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.files.profiles import catalogue
from fieldsweep.files.profiles.setups import AnalyzerSection, SetupProfile


@dataclass(frozen=True, eq=False)
class MeasurementKind:
    key: str  # in the settings file
    title: str
    about: str
    icon: str
    wiring: str  # what to connect, and which parts to correct
    start: SetupProfile
    demo: str | None = None
    limits: str = ""  # the group of the catalogue that suits it


_COAX = "typical-coax-5m"
_UNDER_30_MHZ = AnalyzerSection(start="150 kHz", stop="30 MHz")
RADIATED = MeasurementKind(
    "radiated",
    "Radiated emissions",
    "An antenna, usually at 3 m",
    "antenna",
    "Connect the antenna to the analyzer. On the left, check the antenna, cable, distance and limit.",
    SetupProfile(
        antenna="typical-bilog",
        cables=(_COAX,),
        limit="fcc-15.109-b",
        analyzer=AnalyzerSection(start="30 MHz", stop="1 GHz"),
    ),
    "prescan",
    catalogue.RADIATED,
)
CONDUCTED = MeasurementKind(
    "conducted",
    "Mains conducted",
    "A LISN in the product's mains lead",
    "plug",
    "Connect the LISN to the analyzer through a transient limiter. Disconnect the analyzer before you switch "
    "the mains: a spike can destroy its input. On the left, check the LISN, limiter, cable and limit.",
    SetupProfile(
        cables=("typical-lisn", "typical-limiter", _COAX), limit="fcc-15.107-b", analyzer=_UNDER_30_MHZ
    ),
    "conducted",
    catalogue.CONDUCTED,
)
CURRENT = MeasurementKind(
    "current",
    "Cable current",
    "A current probe around a cable",
    "cable",
    "Put the probe around the whole cable, and connect it to the analyzer. On the left, check the probe, "
    "cable and limit.",
    SetupProfile(
        antenna="typical-current-probe", cables=(_COAX,), limit="cispr-32-b-current", analyzer=_UNDER_30_MHZ
    ),
    "current",
    catalogue.CURRENT,
)
NEAR_FIELD = MeasurementKind(
    "near-field",
    "Near-field probing",
    "A small probe, to find the source",
    "search",
    "Connect the probe to the analyzer. Near-field levels are relative, so there is no limit. Right-click a "
    "peak and choose Track, then move the probe.",
    SetupProfile(analyzer=AnalyzerSection(start="10 MHz", stop="1 GHz", rbw="100 kHz")),
)
KINDS = (RADIATED, CONDUCTED, CURRENT, NEAR_FIELD)


def kind_of(setup: Setup) -> MeasurementKind:
    """By its antenna or probe; with neither, by its limit or its LISN."""
    unit = setup.chain.unit if setup.chain.antenna else setup.limit.unit if setup.limit else None
    if unit is None:
        return CONDUCTED if any(part.kind == "lisn" for part in setup.chain.parts) else NEAR_FIELD
    return {"dBuV": CONDUCTED, "dBuA": CURRENT}.get(unit, RADIATED)
