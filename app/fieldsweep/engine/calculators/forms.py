"""The inputs of each calculator, for both the command line and the window.

It imports nothing heavy, since `fieldsweep --help` reads it.
"""

from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True)
class Input:
    name: str  # the argument of the function in `fieldsweep.calc`
    label: str
    kind: Literal["level", "frequency", "length", "number", "antenna", "cable", "preamp", "limit", "switch"]
    hint: str
    required: bool = False
    example: str = ""  # what the window starts with, unless the setup says

    @property
    def flag(self) -> str:
        return "--cable" if self.kind == "cable" else f"--{self.name.replace('_', '-')}"


@dataclass(frozen=True)
class Form:
    name: str  # of the function in `fieldsweep.calc`
    title: str
    summary: str
    inputs: tuple[Input, ...]
    alternatives: tuple[str, ...] = ()  # the inputs of which exactly one is given


_FREQUENCY = Input("frequency", "Frequency", "frequency", "Such as 100MHz", True, "100 MHz")
_DISTANCE = Input("distance", "Distance", "length", "Default: 3m", example="3 m")
_ANTENNA = Input("antenna", "Antenna", "antenna", "A profile, a file, 15dB/m, 17dBi or 2.05x", True, "dipole")
_FIELD = Input("field", "Field", "level", "Such as 40dBuV/m, 10V/m or 1A/m", example="40 dBµV/m")
_PATH_GAIN = Input("path_gain", "Path gain", "number", "Gains less losses, such as 28dB")
_CABLES = Input("cables", "Cable", "cable", "A profile, a file or 2dB")
_IMPEDANCE = Input("impedance", "Impedance", "number", "Default: the antenna's, or 50ohm")
_LINE = replace(_IMPEDANCE, hint="Default: 50ohm")
_RECEIVER = (
    _FREQUENCY,
    _ANTENNA,
    _CABLES,
    Input("preamp", "Preamp", "preamp", "A profile, a file or 28dB"),
    replace(_PATH_GAIN, hint="Besides cable and preamp, such as 28dB"),
    _DISTANCE,
    _IMPEDANCE,
)

FORMS = (
    Form(
        "field",
        "Reading to field",
        "From an analyzer's reading to field strength, power density, EIRP and ERP.",
        (Input("level", "Reading", "level", "Such as -50dBm or -44.6dBmV", True, "-50 dBm"), *_RECEIVER),
    ),
    Form(
        "reading",
        "Field to reading",
        "What a field, or a limit at the distance, will read on the analyzer.",
        (_FIELD, Input("limit", "Limit", "limit", "Such as fcc-15.109-b"), *_RECEIVER),
        ("field", "limit"),
    ),
    Form(
        "eirp",
        "Radiated power",
        "Between a field at a distance and the EIRP or ERP of its source, in free space.",
        (
            _FIELD,
            Input("eirp", "EIRP", "level", "Such as 20dBm or 1W"),
            Input("erp", "ERP", "level", "Such as 20dBm or 1W"),
            _DISTANCE,
        ),
        ("field", "eirp", "erp"),
    ),
    Form(
        "antenna",
        "Antenna figures",
        "Antenna factor, gain, aperture, transmit factor and a loop's factors, from any one of them.",
        (
            replace(_ANTENNA, required=False),
            Input("aperture", "Aperture", "number", "Such as 0.0278m2"),
            Input("transmit_factor", "Transmit factor", "number", "At the distance, such as -8dB/m"),
            _FREQUENCY,
            _DISTANCE,
            _IMPEDANCE,
        ),
        ("antenna", "aperture", "transmit_factor"),
    ),
    Form(
        "aperture",
        "Constant aperture",
        "The correction for a horn's gain slope, and the constant that turns the result into a field.",
        (
            replace(_ANTENNA, example="typical-horn"),
            Input("reference", "Reference", "frequency", "Such as 1GHz", True, "1 GHz"),
            replace(_FREQUENCY, hint="Where the correction is wanted", required=False, example="5 GHz"),
            Input("gain_slope", "Gain slope", "number", "dB per decade, if there is no table"),
            _PATH_GAIN,
        ),
    ),
    Form(
        "units",
        "Units",
        "A power, a voltage, or an electric or magnetic field in the other units of its family.",
        (
            Input("level", "Level", "level", "Such as -50dBm, 2mV, 10V/m or 1nT", True, "1 V/m"),
            Input("to", "To", "number", "One unit. Default: the usual ones"),
            _LINE,
        ),
    ),
    Form(
        "friis",
        "Path loss",
        "Free-space path loss, and the power received by Friis's formula.",
        (
            _FREQUENCY,
            replace(_DISTANCE, hint="Such as 3m, 2km or 1mi", required=True),
            Input("power", "Power", "level", "Into the antenna, such as 1W", example="0 dBm"),
            Input("tx_antenna", "Tx antenna", "antenna", "Default: 0dBi"),
            Input("rx_antenna", "Rx antenna", "antenna", "Default: 0dBi"),
        ),
    ),
    Form(
        "distance",
        "Distance scaling",
        "A field or a limit at another distance.",
        (
            replace(_FIELD, required=True),
            replace(_DISTANCE, hint="At which the field is known", required=True),
            Input("to", "To", "length", "At which it is wanted", True, "10 m"),
            Input("slope", "Slope", "number", "dB per decade. Default: 20"),
        ),
    ),
    Form(
        "far_field",
        "Far field",
        "Where the far field begins, by the wavelength and by the antenna's size.",
        (
            _FREQUENCY,
            Input("size", "Size", "length", "The antenna's largest dimension"),
            replace(_DISTANCE, hint="One to check"),
        ),
    ),
    Form(
        "mismatch",
        "Mismatch",
        "VSWR, return loss, reflection and mismatch loss, from any one of them or from a resistive load.",
        (
            Input("vswr", "VSWR", "number", "Such as 2 or 2:1", example="2"),
            Input("return_loss", "Return loss", "number", "Such as 14dB"),
            Input("reflection", "Reflection", "number", "Its magnitude, such as 0.2"),
            Input("mismatch_loss", "Mismatch loss", "number", "Such as 0.5dB"),
            Input("load", "Load", "number", "Such as 75ohm"),
            _LINE,
        ),
        ("vswr", "return_loss", "reflection", "mismatch_loss", "load"),
    ),
    Form(
        "amplifier",
        "Amplifier",
        "The power that makes a field. With no frequency, across a band. No allowance applies unless given.",
        (
            replace(_FIELD, hint="Such as 10V/m", required=True, example="10 V/m"),
            _DISTANCE,
            replace(_ANTENNA, example="typical-log-periodic"),
            replace(_FREQUENCY, hint="Leave out for a band", required=False, example=""),
            Input("start", "Start", "frequency", "Default: where the tables start"),
            Input("stop", "Stop", "frequency", "Default: where the tables end"),
            Input("vswr", "VSWR", "number", "Such as 2; antenna takes its table"),
            Input("headroom", "Headroom", "number", "Under compression, such as 1dB"),
            Input("reference_offset", "Reference offset", "length", "From tip to middle, such as 1m"),
            Input("am_depth", "AM depth", "number", "Such as 80%"),
            _CABLES,
            Input(
                "customary",
                "Customary allowances",
                "switch",
                "For those not given: the antenna's VSWR table or 1 dB, 1 dB of headroom, 1 m, 80% AM",
            ),
            Input("rating", "Amplifier owned", "level", "Such as 100W: gives the field it reaches"),
        ),
    ),
)
