"""RF Explorer WSUB1G+: framed commands, sweeps that it sends unasked, and an RBW that follows the step."""

import re
import time
from collections.abc import Iterator

import numpy as np

from ..hardware import Hardware
from ..instrument import Client, Instrument, Model, Reply, left_states

_LOWEST_KHZ, _HIGHEST_KHZ, _WIDEST_KHZ = 50, 960_000, 959_950
_CALCULATORS = {0: "write", 2: "average", 4: "max-hold"}
_STAGES = {"0": (0.0, False), "1": (30.0, False), "2": (0.0, True)}  # attenuation, and whether the LNA is in
_LNA_DB = 25.0
_CUT_SHORT = b"\xff\xfe\xff\xfe\x00"
_LEAST_GAP_S = 0.05  # between two sweeps, however quick the simulation


class RfExplorerLink(Instrument):
    def split(self, data: bytes) -> list[bytes]:
        """A command is #, its whole length and its text. Whatever else comes is dropped."""
        messages = []
        while len(data := data[data.find(b"#") :] if b"#" in data else b"") >= 2 and len(data) >= data[1]:
            messages.append(data[2 : data[1]])
            data = data[max(2, data[1]) :]
        return [*messages, data]

    def execute(self, message: str, client: Client) -> Iterator[Reply]:
        follows_retuning = bool(self.received) and self.received[-1].startswith("C2-F")
        self.received.append(message)
        change, stage = self.analyzer.change, _STAGES.get(message[1:])
        if message == "C0":
            yield Reply(
                f"#C2-M:{self.model.identity}\r\n#a{self._stage}\r\n".encode() + self._configuration()
            )
            yield from self._stream(client, is_triggered=follows_retuning)
        elif span := re.fullmatch(r"C2-F:(\d{7}),(\d{7}),([-\d]\d{3}),([-\d]\d{3})", message):
            start_khz = min(max(int(span[1]), _LOWEST_KHZ), _HIGHEST_KHZ - 112)
            stop_khz = min(max(int(span[2]), start_khz + 112), _HIGHEST_KHZ)
            self._tune(1e3 * start_khz, 1e3 * stop_khz, self.analyzer.settings.points)
            change(reference_dbm=float(span[3]))
            self.keep("bottom_dbm", int(span[4]), usual=-120)
            yield Reply(self._configuration())
            yield from self._stream(client, is_triggered=False)
        elif message.startswith("Cj") and len(message) == 4:
            points = min(max(int.from_bytes(message[2:].encode("latin-1")), 112), 4096)
            self._tune(self.analyzer.settings.start_hz, self.analyzer.settings.stop_hz, points)
        elif message.startswith("C+") and len(message) == 3 and ord(message[2]) in _CALCULATORS:
            change(trace_mode=_CALCULATORS[ord(message[2])])
        elif message.startswith("CO") and len(message) == 3:
            self.keep("offset_db", int.from_bytes(message[2].encode("latin-1"), signed=True), usual=0)
        elif message.startswith("a") and stage:
            change(attenuation_db=stage[0], preamp=stage[1])
            yield Reply(f"#a{self._stage}\r\n".encode())
        elif message != "CH":  # any command ends the stream
            self.rejected.append(message)

    @property
    def _stage(self) -> str:
        return "2" if self.analyzer.settings.preamp else "1" if self.analyzer.attenuation_db else "0"

    def _tune(self, start_hz: float, stop_hz: float, points: int) -> None:
        rbw_hz = self.analyzer.nearest_rbw_hz((stop_hz - start_hz) / (points - 1))
        self.analyzer.change(start_hz=start_hz, stop_hz=stop_hz, points=points, rbw_hz=rbw_hz)

    def _configuration(self) -> bytes:
        settings = self.analyzer.settings
        calculator = next(number for number, mode in _CALCULATORS.items() if mode == settings.trace_mode)
        return (
            f"#C2-F:{settings.start_hz / 1e3:07.0f},{settings.span_hz / (settings.points - 1):07.0f},"
            f"{settings.reference_dbm:04.0f},{self.panel.get('bottom_dbm', -120):04},"
            f"{settings.points:04},0,000,"
            f"{_LOWEST_KHZ:07},{_HIGHEST_KHZ:07},{_WIDEST_KHZ:07},{self.analyzer.rbw_hz / 1e3:05.0f},"
            f"{self.panel.get('offset_db', 0):04},{calculator:03}\r\n"
        ).encode()

    def _stream(self, client: Client, is_triggered: bool) -> Iterator[Reply]:
        """Sweeps until the next command. The first after a change of span and C0 counts as triggered."""
        analyzer = self.analyzer
        if is_triggered:
            analyzer.trigger()
        while True:
            due = time.monotonic() + max(
                analyzer.sweep_time_s * analyzer.time_scale, _LEAST_GAP_S * (not is_triggered)
            )
            while time.monotonic() < due and not (client.gone or client.queued):
                self.lock.wait(0.002)
            if client.gone or client.queued:
                analyzer.abort()
                if client.queued[:1] not in ([], ["CH"]):
                    yield Reply(self._frame()[0][:20] + _CUT_SHORT)
                return
            analyzer.finish_sweep()
            analyzer.abort()
            yield Reply.of_trace(*self._frame())
            is_triggered = False

    def _frame(self) -> tuple[bytes, bytes]:
        """Its bytes leave out the user's offset, and the input stage's loss or gain."""
        stage_db = self.analyzer.attenuation_db - _LNA_DB * self.analyzer.settings.preamp
        data = np.clip(np.rint(-2 * (self.analyzer.read_dbm() - stage_db)), 0, 255).astype("u1").tobytes()
        if len(data) < 256:
            return b"$S" + bytes([len(data)]) + data, b"\r\n"
        if len(data) % 16 == 0:
            return b"$s" + bytes([len(data) // 16 % 256]) + data, b"\r\n"
        return b"$z" + len(data).to_bytes(2) + data, b"\r\n"


WSUB1G_PLUS = Model(
    "010,255,03.28-SIM",
    Hardware(
        top_hz=960e6,
        points=112,
        rbws_hz=tuple(1e3 * khz for khz in (3, 5, 10, 18, 24, 32, 48, 64, 95, 112, 143, 192, 285, 420, 600)),
        rbw_rounding="up",
        top_attenuation_db=30,
        noise_dbm_hz=-155,
        fastest_sweep_s=0.1,
        power_on={
            "start_hz": 430e6,
            "stop_hz": 441.1e6,
            "rbw_hz": 112e3,
            "attenuation_db": 0.0,
            "reference_dbm": -30.0,
            "continuous": False,
            "detector": "sample",  # it reads each point's own frequency only
        },
        counted_modes=(),
    ),
    RfExplorerLink,
    left_states("max-hold", averaging={"trace_mode": "average"}, offset={"panel": {"offset_db": -10}}),
    transports=("serial",),
    changed_settings=(),
)
