"""Signal Hound analyzers, through the SCPI server in their program Spike."""

from dataclasses import replace

import numpy as np

from fieldsweep_drivers import commands as usual
from fieldsweep_drivers.abilities import WITH_AVERAGES, Abilities, FilterChoice, steps
from fieldsweep_drivers.analyzer import ReadBack, Trace
from fieldsweep_drivers.commands import Commands
from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.panel import Control
from fieldsweep_drivers.replies import means, number, to_dbm, word
from fieldsweep_drivers.scpi import ScpiAnalyzer
from fieldsweep_drivers.sweep import Detector, Floats, Request, Settings, Sweep

_TOP_HZ = {"SA44": 4.4e9, "SA124": 12.4e9, "BB60": 6e9, "SP145": 14.5e9, "SM200": 20e9}
_MOST_RBWS = 200_000  # in a span: it sends up to about 4 points for each, and a reply holds a million
_DETECTOR_UNITS = Control("detector units", ":SWE:DET:UNIT")
_UNIT_IN_DOUBT = ("unit", "Set Spike's reference level in dBm. It does not say which unit its trace is in.")

ABILITIES = Abilities(
    min_hz=9e3,
    max_hz=43.5e9,
    points=range(2, 100_002),  # they follow from the span and the RBW
    rbws_hz=steps(10, 3e6),
    vbws_hz=range(1, 10_000_001),
    detectors=WITH_AVERAGES,
)
COMMANDS = Commands(
    mode=(usual.mode(":INST", "SA", 10),),
    corrections=(
        *(Control(f"path loss table {n}", f":CORR:PATH{n}:STAT", "OFF", key="File") for n in range(1, 9)),
        Control("trace maths", ":CALC:MATH", "OFF", key="Trace"),
    ),
    unit=Control("amplitude unit", "", "DBM", ask=":POW:RF:RLEV:UNIT?"),
    leftovers=(
        usual.SINGLE_SWEEP,
        Control("level offset", ":POW:RLEV:OFFS", "0"),
        Control("spur rejection", ":POW:SPURR", "OFF", key="Settings"),  # it removes bursts too
        Control("RBW shape", ":BAND:SHAP", "FLAT", key="BW"),  # which loses nothing between two bins
        usual.trace_mode("selected trace", ":TRAC:SEL", "1"),
        usual.trace_mode("trace type", ":TRAC:TYPE", "WRIT"),
        usual.trace_mode("trace update", ":TRAC:UPD", "ON"),
        usual.data_format(":FORM:TRAC", "REAL"),
    ),
    vbw_over_rbw=1,  # its widest, which averages nothing
    detector=Control("detector", ":SWE:DET:FUNC"),
    detectors={
        "MAX": Detector.PEAK,
        "MINMAX": Detector.PEAK,  # it sends the maxima
        "MIN": Detector.NEGATIVE_PEAK,
        "AVER": Detector.AVERAGE,
    },
    average_type=_DETECTOR_UNITS,
    average_types={
        "VOLT": Detector.AVERAGE,
        "POW": Detector.RMS,
        "LOG": Detector.LOG_AVERAGE,
        "SAMP": Detector.SAMPLE,
    },
    points=None,
    attenuation=None,  # an index, whose steps differ by model
    preamp=None,
    reference=Control("reference level", ":POW:RLEV"),
    sweep_time=None,
    trigger=":INIT",
    trace=":TRAC:DATA?",
    dtype="<f4",
)


class Spike(ScpiAnalyzer):
    name = "spike"
    _is_converted = False

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return identity.maker.replace(" ", "").upper() == "SIGNALHOUND"

    def describe(self) -> tuple[Abilities, Commands]:
        tops_hz = (hz for model, hz in _TOP_HZ.items() if model in self.identity.model.upper())
        return replace(ABILITIES, max_hz=next(tops_hz, ABILITIES.max_hz)), COMMANDS

    def _check(self, request: Request) -> None:
        super()._check(request)
        if request.rbw_hz and request.stop_hz - request.start_hz > _MOST_RBWS * request.rbw_hz:
            raise RequestError("Choose a narrower span or a wider RBW. Spike would send too many points.")

    def _apply(self, request: Request) -> ReadBack:
        """Its bins need not lie on the ends of the span, so it sweeps a little more."""
        self._wanted_hz, able = (request.start_hz, request.stop_hz), self.abilities
        more_hz = able.plan(request).rbw_hz or 0.0
        if request.vbw_hz and request.vbw_hz >= more_hz > 0:  # it refuses a VBW above the RBW
            request = replace(request, vbw_hz=None)
        start_hz, stop_hz = request.start_hz - more_hz, request.stop_hz + more_hz
        return super()._apply(
            replace(request, start_hz=max(start_hz, able.min_hz), stop_hz=min(stop_hz, able.max_hz))
        )

    def _acquire(self, read_back: ReadBack) -> Trace | None:
        trace = super()._acquire(read_back)
        return trace and trace.cut_to(*self._wanted_hz)

    def _select_detector(self, plan: FilterChoice) -> None:
        if plan.detector is Detector.PEAK:  # the units SAMP would override it
            self.panel.set(_DETECTOR_UNITS, "POW")
        super()._select_detector(plan)

    def _settings(self) -> Settings:
        settings, units = super()._settings(), self._state.get(_DETECTOR_UNITS)
        if units is None or means(units, "SAMP"):
            settings = replace(settings, detector=Detector.SAMPLE if units else None)
        is_unfiltered = settings.vbw_hz and settings.rbw_hz and settings.vbw_hz >= settings.rbw_hz
        return replace(settings, vbw_hz=None) if is_unfiltered else settings

    def _decode(self, data: bytes | memoryview) -> Floats:
        """A public driver finds the trace in dBm while the screen shows dBmV or dBµV. The noise tells."""
        level_dbm = super()._decode(data)
        self._is_converted = word(self.commands.level_unit(self._state)) in ("DBMV", "DBUV")
        floor_dbm = self.abilities.noise.lowest_dbm_hz + 10 * np.log10(self._rbw_hz())
        if self._is_converted and np.median(level_dbm) < floor_dbm:
            self._is_converted = False
            return level_dbm - to_dbm(np.zeros(1), self.commands.level_unit(self._state))
        return level_dbm

    def _examined(self, sweep: Sweep, request: Request) -> Sweep:
        if self._is_converted:  # a strong signal in dBm can look like noise in dBµV
            sweep = replace(sweep, caveats=(*sweep.caveats, _UNIT_IN_DOUBT))
        return super()._examined(sweep, request)

    def _own_axis(self, data: bytes | memoryview, points: int) -> Floats:
        first_hz, step_hz = (number(self.link.query(query)) for query in (":TRAC:XSTAR?", ":TRAC:XINC?"))
        return first_hz + step_hz * np.arange(points, dtype=np.float64)
