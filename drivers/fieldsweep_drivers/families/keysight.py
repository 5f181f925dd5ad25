"""Keysight and Agilent bench analyzers: X-Series, PSA, ESA and the N93xx."""

import re
from dataclasses import replace

from fieldsweep_drivers import commands as usual
from fieldsweep_drivers.abilities import PEAK_AND_SAMPLE, WITH_AVERAGES, Abilities, FilterChoice, Noise, steps
from fieldsweep_drivers.analyzer import ReadBack
from fieldsweep_drivers.commands import Commands, keyword, meaning
from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.panel import Control, IfUnread
from fieldsweep_drivers.replies import means, word
from fieldsweep_drivers.scpi import ScpiAnalyzer
from fieldsweep_drivers.sweep import Detector, Request, Settings
from fieldsweep_drivers.zero_span import ZeroSpan

_TEN_PERCENT = [n / 10 for n in (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30)] + [
    n / 10 for n in (33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)
]
_TOP_GHZ = {"503": 3.6, "507": 7.5, "508": 8.4, "513": 13.6, "526": 26.5, "532": 32, "544": 44}  # by option
_DETECTORS = usual.DETECTORS | {"AVER": Detector.AVERAGE, "NORM": Detector.NORMAL}
_PSA_EMI_DETECTORS = {"EPOS": Detector.PEAK, "QPE": Detector.QUASI_PEAK}  # they bring the 6 dB filter along
_INTEGRITY = Control("status", ":STAT:QUES:INT:COND")
_UNCAL = Control("UNCAL status", ":STAT:QUES:INT:UNC:COND").unconfirmed()
_OFFSETS = (usual.NO_LEVEL_OFFSET, usual.NO_FREQUENCY_OFFSET, Control("input impedance", ":CORR:IMP", "50"))
_TRACE_MATHS = Control(  # its value is a function, two operands, an offset and a reference, all required
    "trace maths",
    ":CALC:MATH",
    "OFF",
    key="Trace",
    ask=":CALC:MATH? TRACE1",
    command=lambda maths: f":CALC:MATH TRACE1,{'OFF,TRACE5,TRACE6,0,0' if maths == 'OFF' else maths}",
    value=lambda reply: "OFF" if word(reply).startswith("OFF") else reply,
)
_PREAMP_OPTION = re.compile(r"P\d\d|1DS|110")
_ESA_EMI_DETECTOR = Control("EMI detector", ":DET:EMI")  # overrides the ordinary one, which does not say so
_BINARY = (usual.REAL_32, usual.data_format(":FORM:BORD", "SWAP", "byte order"))
_SOURCE_OPTIONS = {"1DN", "1DQ", "215"}  # an ESA's tracking generators, and a PSA's control of a source

X_ABILITIES = Abilities(
    min_hz=2,
    max_hz=50e9,
    points=range(101, 100_002),
    rbws_hz=(*steps(1, 3e6, _TEN_PERCENT), 4e6, 5e6, 6e6, 8e6),
    detectors=WITH_AVERAGES,
    attenuations_db=range(0, 71, 2),
    overload_flag=True,
    zero_span=ZeroSpan(10e-6, 4000),
)
X_SERIES = Commands(
    mode=(
        usual.mode(":INST:SEL", "SA", 30),
        Control(
            "measurement",
            ":CONF",
            "SAN",
            command=":CONF:{}:NDEF".format,
            value=word,
            key="Meas",
            if_unread=IfUnread.SEND,
        ),
    ),
    corrections=(
        usual.NO_TABLES,
        Control("external gain", ":CORR:SA:GAIN", "0"),
        _TRACE_MATHS,
        usual.NO_NORMALISATION,
    ),
    leftovers=(
        usual.SINGLE_SWEEP,
        *_OFFSETS,
        usual.TRACE_UPDATES,
        usual.trace_mode("trace type", ":TRAC1:TYPE", "WRIT"),
        *_BINARY,
    ),
    filter_width=Control("filter bandwidth", ":BAND:TYPE", "DB3", if_unread=IfUnread.SEND),
    detector=Control("detector", ":DET:TRAC1", auto=":DET:TRAC1:AUTO"),
    detectors=_DETECTORS | {"QPE": Detector.QUASI_PEAK},
    average_type=Control("average type", ":AVER:TYPE", auto=":AVER:TYPE:AUTO"),
    average_types={"SCAL": Detector.AVERAGE, "RMS": Detector.RMS, "LOG": Detector.LOG_AVERAGE},
    answers_in_sweep=True,
    abort=":ABOR",
    dtype="<f4",
    overload=(_INTEGRITY, 16 | 32),
    uncal=(_UNCAL, 1),
    coupling=usual.COUPLING,
    joins_queries=True,
)
X_WITH_EMC = replace(
    X_SERIES,
    filter=Control("EMC standard", ":EMC:STAN"),
    filters=("NONE", "CISP"),
    # A standard locks this control.
    filter_width=Control(
        "filter bandwidth",
        ":BAND:TYPE",
        "DB3",
        if_unread=IfUnread.SEND,
        command=":EMC:STAN NONE;:BAND:TYPE {}".format,
    ),
)

PSA_ABILITIES = replace(
    X_ABILITIES, min_hz=3, points=range(101, 8193), noise=Noise(-161, -138, -174)
).with_emi()
PSA = replace(
    X_SERIES,
    mode=(replace(X_SERIES.mode[0], words="measurement personality").unconfirmed(),),
    corrections=(
        usual.NO_TABLES.unconfirmed(),
        Control("external gain", ":CORR:OFFS:MAGN", "0").unconfirmed(),
    ),
    leftovers=(
        usual.SINGLE_SWEEP,
        *(offset.unconfirmed() for offset in _OFFSETS),
        usual.CLEAR_WRITE,
        usual.NO_AVERAGING.unconfirmed(),
        *_BINARY,
    ),
    filter_width=None,
    detector=Control("detector", ":DET"),
    detectors=_DETECTORS | _PSA_EMI_DETECTORS,
    average_type=Control("average type", ":AVER:TYPE"),
)

ESA_ABILITIES = Abilities(
    min_hz=9e3,
    max_hz=26.5e9,
    points=range(101, 8193),
    rbws_hz=(*steps(1e3, 3e6), 5e6),
    vbws_hz=steps(30, 3e6),
    emi_rbws_hz=(9e3, 120e3),
    detectors=PEAK_AND_SAMPLE,
    attenuations_db=range(0, 66, 5),
    noise=Noise(-157, -132, -172),
    zero_span=ZeroSpan(5e-3, 2000),  # faster ones need option AYX
)
ESA = replace(
    PSA,
    leftovers=(*PSA.leftovers, Control("log sweep", ":SWE:SPAC", "LIN", key="Frequency").unconfirmed()),
    detectors=_DETECTORS,
    average_type=None,
    average_types={},
    overload=(_INTEGRITY.unconfirmed(), 16),
)
# The ESA-L, and an ESA-E with early firmware, get only what every ESA has.
PLAIN_ESA = replace(
    ESA, mode=(), leftovers=PSA.leftovers, points=None, points_known=False, may_be_log_axis=True
)

N93_ABILITIES = Abilities(
    min_hz=9e3,
    max_hz=20e9,
    points=(461,),
    rbws_hz=steps(10, 1e6),
    vbws_hz=steps(1, 3e6),
    detectors=PEAK_AND_SAMPLE,
    attenuations_db=range(51),
    noise=Noise(-152, -126, -168),
    zero_span=ZeroSpan(1e-3, 200),
)
N9320 = Commands(
    leftovers=(usual.SINGLE_SWEEP, usual.CLEAR_WRITE, usual.NO_LEVEL_OFFSET.unconfirmed()),
    unseen=(
        "correction tables",
        "external gain",
        "a frequency offset",
        "averaging",
        "trace maths",
        "normalisation",
    ),
    needs_panel_check=True,
    waits_out=True,
    detectors=_DETECTORS | {"AVER": Detector.LOG_AVERAGE, "RMS": Detector.RMS},
    points=None,
    points_known=False,
    preamp=None,
)
N9340 = replace(
    N9320,
    leftovers=(*N9320.leftovers, usual.data_format(":TRAC:FORM", "ASC").unconfirmed()),
    joins_trigger=True,
    detector=Control("detector", ":DET:TRAC1"),
)
N93XXC = replace(  # the N9321C to N9324C, and the N9342C to N9344C
    N9340,
    joins_trigger=False,
    mode=(usual.mode(":INST", "SA", 10),),
    leftovers=(
        usual.SINGLE_SWEEP,
        usual.CLEAR_WRITE,
        Control("level offset", ":DISP:WIND:TRAC:Y:RLEV:OFFS", "0"),
        usual.NO_FREQUENCY_OFFSET,
        Control("input impedance", ":CORR:IMP", "OHM50"),
        usual.trace_mode("averaging", ":AVER:TRACE1", "OFF"),
        usual.ASCII,
    ),
    unseen=("correction tables", "external gain", "trace maths", "normalisation"),
)


def _x_series(model: str, options: list[str]) -> tuple[Abilities, Commands]:
    top_ghz = max((_TOP_GHZ[option] for option in options if option in _TOP_GHZ), default=50)
    abilities = replace(X_ABILITIES, max_hz=top_ghz * 1e9)
    if "EMC" in options or model.startswith(("N9038", "N9048")):
        return abilities.with_emi(), X_WITH_EMC
    return abilities, X_SERIES


def _esa(model: str, firmware: str, options: list[str]) -> tuple[Abilities, Commands]:
    if model in ("E4403B", "E4408B", "E4411B") or firmware < "A.08":
        return replace(ESA_ABILITIES, points=(401,)), PLAIN_ESA
    if "AYQ" in options:
        return ESA_ABILITIES.with_emi((9e3, 120e3)), replace(ESA, also_read=(_ESA_EMI_DETECTOR,))
    return ESA_ABILITIES, ESA


class Keysight(ScpiAnalyzer):
    name = "keysight"

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return re.match(r"N90\d\d|E44(4\d|0[1-8]B|11B)|E740\d|N93[24]\d", identity.model.upper()) is not None

    def describe(self) -> tuple[Abilities, Commands]:
        model = self.identity.model.upper()
        if model.startswith("N9320"):
            return replace(N93_ABILITIES, max_hz=3e9, detectors=PEAK_AND_SAMPLE | {Detector.RMS}), N9320
        if model.startswith("N93"):
            return N93_ABILITIES, N93XXC if model.endswith("C") else N9340
        options = self._options("EMC 1DS AYQ 1DN")
        if model.startswith("E444"):
            abilities, commands = PSA_ABILITIES, PSA
        elif model.startswith(("E44", "E74")):
            abilities, commands = _esa(model, self.identity.firmware, options)
        else:
            abilities, commands = _x_series(model, options)
        if model.startswith("E") and _SOURCE_OPTIONS.intersection(options):
            commands = replace(commands, unseen=("normalisation",))
        has_preamp = model.startswith("E74") or any(map(_PREAMP_OPTION.fullmatch, options))
        return abilities, commands if has_preamp else replace(commands, preamp=None)

    def _select(self, plan: FilterChoice) -> None:
        super()._select(plan)
        width = self.commands.filter_width
        if width and not plan.emi_filter and not width.is_plain(self.panel.ask(width) or ""):
            self.panel.make_plain(width)
            self._set(self.commands.rbw, plan.rbw_hz)

    def _apply(self, request: Request) -> ReadBack:
        read_back = super()._apply(request)
        if self.commands.overload and not self.panel.is_readable(_UNCAL):
            # The summary bit stands in. It stays set after UNCAL has gone, until the registers are cleared.
            self.commands = replace(self.commands, uncal=(self.commands.overload[0], 8))
            self.link.write("*CLS")
        return read_back

    def _select_detector(self, plan: FilterChoice) -> None:
        if _ESA_EMI_DETECTOR in self.commands.also_read:
            self._set(_ESA_EMI_DETECTOR, "QPE" if plan.detector is Detector.QUASI_PEAK else "OFF")
            if plan.detector is Detector.QUASI_PEAK:
                return
        is_psa = self.commands.detectors is PSA.detectors
        if is_psa and plan.emi_filter and plan.detector in _PSA_EMI_DETECTORS.values():
            self._set(PSA.detector, keyword(_PSA_EMI_DETECTORS, plan.detector))
        else:
            super()._select_detector(plan)

    def _do_without_unreadable(self) -> None:
        super()._do_without_unreadable()
        if not self.panel.is_readable(_ESA_EMI_DETECTOR):
            self.abilities = self.abilities.without_quasi_peak()

    def _settings(self) -> Settings:
        settings = super()._settings()
        if _ESA_EMI_DETECTOR in self.commands.also_read:
            reply = self._state.get(_ESA_EMI_DETECTOR, "")
            if not means(reply, "OFF"):
                settings = replace(settings, detector=Detector.QUASI_PEAK if means(reply, "QPE") else None)
        if self.commands.detectors is PSA.detectors and settings.detector:
            emi_detector = meaning(_PSA_EMI_DETECTORS, PSA.detector, self._state)
            settings = replace(settings, emi_filter=bool(emi_detector))
        if self.commands.detectors is X_SERIES.detectors and settings.detector not in PEAK_AND_SAMPLE:
            settings = replace(settings, vbw_hz=None)  # the other detectors bypass the video filter
        return settings
