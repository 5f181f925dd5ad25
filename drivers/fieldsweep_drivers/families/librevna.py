"""LibreVNA as a spectrum analyzer on port 1, through the SCPI server in its program LibreVNA-GUI."""

import contextlib
from collections.abc import Iterator

import numpy as np

from fieldsweep_drivers import caveats, replies
from fieldsweep_drivers import commands as usual
from fieldsweep_drivers.abilities import PEAK_AND_SAMPLE, Abilities, steps
from fieldsweep_drivers.commands import Commands
from fieldsweep_drivers.errors import InstrumentError, LinkError
from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.panel import Control, IfUnread
from fieldsweep_drivers.replies import means
from fieldsweep_drivers.scpi import ScpiAnalyzer
from fieldsweep_drivers.sweep import Detector, Floats, Request

_SINGLE = Control("continuous sweep", ":SA:ACQ:SINGLE", "TRUE", if_unread=IfUnread.TRUST)
_WINDOW = Control("window", ":SA:ACQ:WIND").unconfirmed()

ABILITIES = Abilities(
    min_hz=100e3, max_hz=6e9, points=(1001,), rbws_hz=steps(30, 100e3), detectors=PEAK_AND_SAMPLE
)
COMMANDS = Commands(
    mode=(usual.mode(":DEV:MODE", "SA", 2),),
    corrections=(Control("normalisation", ":SA:TRACK:NORM:EN", "FALSE", key="Tracking Generator"),),
    unit=None,
    leftovers=(
        _SINGLE,
        Control("tracking generator", ":SA:TRACK:EN", "FALSE", key="Tracking Generator"),  # it transmits
        usual.trace_mode("averaging", ":SA:ACQ:AVG", "1"),
        usual.trace_mode("trace type", ":SA:TRAC:TYPE PORT1", "OVERWRITE", ask=":SA:TRAC:TYPE? PORT1"),
        usual.trace_mode(
            "paused trace",
            ":SA:TRAC:PAUSED",
            "FALSE",
            ask=":SA:TRAC:PAUSED? PORT1",
            command=lambda paused: f":SA:TRAC:{'PAUSE' if means(paused, 'TRUE') else 'RESUME'} PORT1",
        ),
    ),
    start=Control("start frequency", ":SA:FREQ:START"),
    stop=Control("stop frequency", ":SA:FREQ:STOP"),
    centre=Control("centre frequency", ":SA:FREQ:CENT"),
    span=Control("span", ":SA:FREQ:SPAN"),
    rbw=Control("RBW", ":SA:ACQ:RBW"),
    vbw=None,
    detector=Control(
        "detector", ":SA:ACQ:DET", command=lambda word: f":SA:ACQ:DET {'+PEAK' if word == 'PEAK' else word}"
    ),
    detectors={
        "+PEAK": Detector.PEAK,
        "SAMPLE": Detector.SAMPLE,
        "-PEAK": Detector.NEGATIVE_PEAK,
        "NORMAL": Detector.NORMAL,
        "AVERAGE": Detector.LOG_AVERAGE,  # over neighbouring frequencies, so no average that a rule means
    },
    points=None,
    attenuation=None,
    preamp=None,
    reference=None,
    sweep_time=None,
    also_read=(_WINDOW,),
    trigger=":SA:ACQ:SINGLE TRUE",
    finished=(":SA:ACQ:FIN?", 1),
    trace=":SA:TRAC:DATA? PORT1",
)


def _pairs(data: bytes | memoryview) -> Floats:
    """Rows of frequency and level, from [Hz,dBm],[Hz,dBm]."""
    if not (text := bytes(data).strip(b", ")).endswith(b"]"):
        raise ValueError("a trace that is cut short")
    return replies.values(text.translate(None, b"[]")).reshape(-1, 2)


class LibreVna(ScpiAnalyzer):
    name = "librevna"

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return identity.maker.upper() == "LIBREVNA"

    def describe(self) -> tuple[Abilities, Commands]:
        if means(self.queries.ask(":DEV:CONN?", str.isprintable) or "", "Not connected"):
            raise InstrumentError(
                "Connect the LibreVNA in its program first (Device menu). It has no device."
            )
        return ABILITIES, COMMANDS

    def _risks(self) -> list[str]:
        has_none = means(self._state.get(_WINDOW, ""), "NONE")
        return super()._risks() + ["the window None, which loses up to 4 dB between two bins"] * has_none

    def _caveats(self, request: Request) -> Iterator[caveats.Caveat]:
        yield from super()._caveats(request)
        yield caveats.pulses_read_low(self.identity)

    def _decode(self, data: bytes | memoryview) -> Floats:
        return replies.to_dbm(_pairs(data)[:, 1].copy())

    def _own_axis(self, data: bytes | memoryview, points: int) -> Floats:
        axis_hz = _pairs(data)[:, 0].copy()
        # It sends whole hertz, so in a span with more points than hertz some repeat.
        return np.linspace(axis_hz[0], axis_hz[-1], points) if np.ptp(axis_hz) < points else axis_hz

    def _restore(self) -> list[str]:
        unrestored = super()._restore()
        if means(self.panel.found.get(_SINGLE, ""), "FALSE"):
            with contextlib.suppress(LinkError):
                self.link.write(":SA:ACQ:RUN")  # leaving single sweep does not start it again
        return unrestored
