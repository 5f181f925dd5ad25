"""HP 8594E and 8563E, in their own GPIB language, as seen through a LAN gateway."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, replace

import numpy as np

from ..analyzer import LONGEST_SWEEP_S, SimulatedAnalyzer
from ..hardware import Hardware, snap, steps
from ..instrument import VIDEO_AVERAGING, Client, Instrument, Model, Reply, left_states
from ..physics.bench import Array
from ..scpi import syntax
from ..scpi.common import UNITS
from ..scpi.kinds import pick, within, word_for
from ..scpi.syntax import DECIBELS, Refused, number
from ..settings import PanelSettings, from_dbm

_HERTZ = syntax.HERTZ | {"KZ": 1e3, "MZ": 1e6, "GZ": 1e9}
_SECONDS = syntax.SECONDS | {"SC": 1.0, "SEC": 1.0}
_LEVELS = {"": None, "DB": None, "DM": "dBm", **UNITS}
_TRACE_MODES = {"CLRW": "write", "MXMH": "max-hold", "MINH": "min-hold", "VIEW": "view", "BLANK": "blank"}
_FORMATS = {"P": "ascii", "M": "units", "A": "a-block", "I": "i-block", "B": "words"}
_SWITCH = {"OFF": False, "ON": True}
_COMMAND = re.compile(r"([A-Z]+)\s*(\?)?\s*(.*)", re.DOTALL)
_UNRECOGNIZED = 112
_LEARN_STRING_HEAD = "\x1f\xe2"
_LEARN_STRING_BYTES = 202


class Hp859x(Instrument):
    detectors: Mapping[str, str] = {"POS": "peak", "NEG": "negative-peak", "SMP": "sample"}
    line_end = b"\r\n"
    reference_units, top_units = 8000, 8160  # it reads no higher than 1.6 dB over the reference level

    has_learn_string = True

    def __init__(self, model: Model, analyzer: SimulatedAnalyzer, options: tuple[str, ...]) -> None:
        self._learnt: dict[str, PanelSettings] = {}
        super().__init__(model, analyzer, options)

    def power_on(self) -> None:
        super().power_on()
        self.errors: set[int] = set()

    def execute(self, message: str, client: Client) -> Iterator[Reply]:
        if message in self._learnt:
            self.received.append("(learn string)")
            self.analyzer.change(**asdict(self._learnt[message]))
            return
        for text in filter(None, map(str.strip, message.split(";"))):
            self.received.append(text)
            self.remote = True
            self.analyzer.advance()
            try:
                if not (match := _COMMAND.fullmatch(text.upper())):
                    raise Refused(syntax.UNDEFINED_HEADER)
                name, asked, argument = match.groups()
                if name == "TRA" and asked:
                    yield self._trace()
                elif name == "OL" and self.has_learn_string:
                    yield Reply(self._learn_string().encode("latin-1"))  # only the bus's EOI ends it
                elif asked or name in ("ID", "DONE"):
                    yield Reply(self._answer(name).encode() + self.line_end)
                elif name == "TS":
                    self.analyzer.trigger()
                    self.wait_for_sweep(client)
                else:
                    self._set(name, argument)
            except Refused:
                self.rejected.append(text)
                self.errors.add(_UNRECOGNIZED)

    def device_clear(self) -> None:
        self.analyzer.abort()
        self._set("IP", "")

    def is_deaf(self) -> bool:
        if self.analyzer.busy:
            self.analyzer.advance()
        return self.analyzer.busy

    def _learn_string(self) -> str:
        """Its layout is not published, so this one is a binary token that stands for the settings."""
        token = f"{_LEARN_STRING_HEAD}{len(self._learnt)};".ljust(_LEARN_STRING_BYTES, "\0")
        self._learnt[token] = self.analyzer.settings
        return token

    def _answer(self, name: str) -> str:
        analyzer, settings = self.analyzer, self.analyzer.settings
        offset_hz = settings.frequency_offset_hz
        answers = {
            "ID": self.model.identity,
            "SER": "SIM00018",
            "REV": "950914",
            "DONE": 1,
            "FA": settings.start_hz + offset_hz,
            "FB": settings.stop_hz + offset_hz,
            "CF": settings.centre_hz + offset_hz,
            "SP": settings.span_hz,
            "FOFFSET": offset_hz,
            "RB": analyzer.rbw_hz,
            "VB": analyzer.vbw_hz,
            "ST": analyzer.sweep_time_s,
            "AT": analyzer.attenuation_db,
            "RL": analyzer.shown_reference,
            "ROFFSET": settings.level_offset_db,
            "LG": 0 if settings.linear_scale else settings.db_per_division,
            "AUNITS": word_for(settings.unit, UNITS),
            "DET": word_for(settings.detector, self.detectors),
            "TDF": word_for(settings.data_format, _FORMATS),
            "VAVG": settings.average_count * settings.video_averaging,
        } | self._own_answers(name)
        if name not in answers:
            raise Refused(syntax.UNDEFINED_HEADER)
        return answer if isinstance(answer := answers[name], str) else f"{answer:.12G}"

    def _own_answers(self, name: str) -> dict[str, object]:
        settings = self.analyzer.settings
        return {
            "AMB": word_for(settings.trace_maths, _SWITCH),
            "AMBPL": word_for(settings.normalised, _SWITCH),
            "PREAMPG": settings.external_gain_db,
            "INZ": settings.impedance_ohm,
            "MDS": self.panel.get("data_size", "W"),
            "AMPCOR": "0,8.0,1000000000,24.0" if settings.applied_tables else "0,0",
            "TRSTAT": f"{word_for(settings.trace_mode, _TRACE_MODES)} A;BLANK B;BLANK C;",
        }

    def _set(self, name: str, text: str) -> None:
        analyzer, change = self.analyzer, self.analyzer.change
        offset_hz = analyzer.settings.frequency_offset_hz
        setters: dict[str, Callable[[], None]] = {
            "IP": self._preset,
            "SNGLS": lambda: change(continuous=False),
            "CONTS": lambda: change(continuous=True),
            "FA": lambda: analyzer.set_start(number(text, _HERTZ) - offset_hz),
            "FB": lambda: analyzer.set_stop(number(text, _HERTZ) - offset_hz),
            "CF": lambda: analyzer.set_centre(number(text, _HERTZ) - offset_hz),
            "SP": lambda: analyzer.set_span(number(text, _HERTZ)),
            "FOFFSET": lambda: change(frequency_offset_hz=number(text, _HERTZ)),
            "RB": lambda: self._couple("rbw_hz", text, _HERTZ, analyzer.nearest_rbw_hz),
            "VB": lambda: self._couple(
                "vbw_hz", text, _HERTZ, lambda hz: snap(hz, analyzer.hardware.vbws_hz)
            ),
            "ST": lambda: self._couple(
                "sweep_time_s", text, _SECONDS, lambda s: within(s, 1e-6, LONGEST_SWEEP_S)
            ),
            "AT": lambda: self._couple("attenuation_db", text, DECIBELS, analyzer.nearest_attenuation_db),
            "RL": lambda: self._set_reference(*syntax.quantity(text)),
            "ROFFSET": lambda: change(level_offset_db=within(number(text, DECIBELS), -200, 200)),
            "LG": lambda: change(
                linear_scale=False, db_per_division=within(number(text or "10", DECIBELS), 1, 20)
            ),
            "LN": lambda: change(linear_scale=True),
            "AUNITS": lambda: change(unit=pick(text, UNITS)),
            "DET": lambda: change(detector=pick(text, self.detectors)),
            "TDF": lambda: change(data_format=pick(text, _FORMATS)),
            "AMB": lambda: change(trace_maths=syntax.boolean(text)),
            "VAVG": lambda: self._set_averaging(text),
            **self._own_setters(text),
        }
        if name in _TRACE_MODES and text == "TRA":
            change(trace_mode=_TRACE_MODES[name])
        elif name in setters:
            setters[name]()
        else:
            raise Refused(syntax.UNDEFINED_HEADER)

    def _preset(self) -> None:
        """It keeps the external preamp's gain."""
        gain_db = self.analyzer.settings.external_gain_db
        self.analyzer.change(**asdict(replace(self.analyzer.hardware.preset(), external_gain_db=gain_db)))

    def _own_setters(self, text: str) -> dict[str, Callable[[], None]]:
        return {
            "AMPCOR": lambda: self.analyzer.change(corrections_on=syntax.boolean(text)),
            "AMBPL": lambda: self.analyzer.change(normalised=syntax.boolean(text)),
            "PREAMPG": lambda: self.analyzer.change(external_gain_db=number(text, DECIBELS)),
            "INZ": lambda: self.analyzer.change(impedance_ohm=pick(text, {"50": 50.0, "75": 75.0})),
            "MDS": lambda: self.keep("data_size", pick(text, {"W": "W", "B": "B"}), usual="W"),
        }

    def _couple(
        self, name: str, text: str, units: Mapping[str, float], take: Callable[[float], float]
    ) -> None:
        if text in ("AUTO", "MAN"):
            self.analyzer.change(**{name: None if text == "AUTO" else getattr(self.analyzer, name)})
        else:
            self.analyzer.change(**{name: take(number(text, units))})

    def _set_reference(self, level: float, suffix: str) -> None:
        if suffix not in _LEVELS:
            raise Refused(syntax.INVALID_SUFFIX)
        self.analyzer.set_reference(level, _LEVELS[suffix])

    def _set_averaging(self, text: str) -> None:
        if text not in ("ON", "OFF", ""):
            self.analyzer.change(average_count=round(within(number(text), 1, 999)))
        self.analyzer.change(video_averaging=text != "OFF")

    @property
    def _units_per_db(self) -> float:
        return 100.0

    def _trace(self) -> Reply:
        """The trace is held in screen units, so it is clipped and rounded in every format."""
        settings = self.analyzer.settings
        top_dbm = settings.reference_dbm + settings.level_offset_db
        over_db = self.analyzer.read_dbm() - top_dbm
        if settings.linear_scale:
            units = self.reference_units * 10 ** (over_db / 20)
        else:
            units = self.reference_units + over_db * self._units_per_db
        units = np.clip(np.rint(units), 0, self.top_units)
        if settings.data_format == "ascii" and not settings.linear_scale:
            level_dbm = top_dbm + (units - self.reference_units) / self._units_per_db
            style = "{:.4E}" if settings.unit in ("V", "W") else "{:.2f}"
            return self._listed(from_dbm(level_dbm, settings.unit, settings.impedance_ohm), style)
        if settings.data_format in ("ascii", "units"):
            return self._listed(units, "{:.0f}")
        data = ((units // 32).astype("u1") if "data_size" in self.panel else units.astype(">i2")).tobytes()
        header = {"a-block": b"#A" + len(data).to_bytes(2), "i-block": b"#I", "words": b""}
        return Reply.of_trace(header[settings.data_format] + data, b"")  # only the bus's EOI ends it

    def _listed(self, values: Array, style: str) -> Reply:
        return Reply.of_trace(",".join(map(style.format, values.tolist())).encode(), self.line_end)


class Hp856x(Hp859x):
    detectors: Mapping[str, str] = {**Hp859x.detectors, "NRM": "normal"}
    line_end = b"\n"
    reference_units, top_units = 600, 610
    has_learn_string = False

    def _own_answers(self, name: str) -> dict[str, object]:
        errors = ",".join(map(str, self.errors)) or "0"
        if name == "ERR":
            self.errors.clear()
        settings = self.analyzer.settings
        return {"ERR": errors, "AMB": +settings.trace_maths, "AMBPL": 0, "NORMLIZE": +settings.normalised}

    def _own_setters(self, text: str) -> dict[str, Callable[[], None]]:
        return {
            "AMPCOR": lambda: self.analyzer.change(corrections_on=syntax.boolean(text)),
            "AMBPL": lambda: pick(text, {"OFF": None, "0": None}),
            "NORMLIZE": lambda: self.analyzer.change(normalised=syntax.boolean(text)),
        }

    @property
    def _units_per_db(self) -> float:
        return 60 / self.analyzer.settings.db_per_division


_HARDWARE = Hardware(
    top_hz=2.9e9,
    points=401,
    rbws_hz=steps(1e3, 3e6),
    exact_emi_rbws_hz=(9e3, 120e3),
    vbws_hz=steps(30, 3e6),
    top_attenuation_db=70,
    attenuation_step_db=10,
    noise_dbm_hz=-142,
    fastest_sweep_s=20e-3,
    samples_under_s=20e-3,
)
_STATES = left_states(
    "dbuv dbmv volts max-hold view frequency-offset level-offset correction linear-scale narrow-vbw "
    "short-sweep-time single-sweep sample-detector trace-maths normalisation",
    averaging=VIDEO_AVERAGING,
    data_format={"data_format": "a-block"},
)

HP8594E = Model("HP8594E", _HARDWARE, Hp859x, _STATES | left_states("75-ohm external-gain"))

HP8563E = Model(
    "HP8563E,006",
    replace(
        _HARDWARE,
        top_hz=26.5e9,
        points=601,
        rbws_hz=(*steps(1, 1e6), 2e6),
        exact_emi_rbws_hz=(),
        vbws_hz=steps(1, 3e6),
        noise_dbm_hz=-145,
        fastest_sweep_s=50e-3,
        power_on={"detector": "normal"},
    ),
    Hp856x,
    _STATES,
)
