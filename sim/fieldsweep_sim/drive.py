"""A truck that laps a few streets under a leaking cable, with a GPS receiver on a loopback port."""

import contextlib
import math
import socket
import threading
import time
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import reduce
from itertools import pairwise
from operator import xor
from typing import Protocol, Self

from .errors import SimulatorError
from .scene import Scene
from .transports.server import HOST

VHF_HZ, UHF_HZ = 121.2625e6, 747e6  # the signals whose fields a leak states; the others keep their ratios
SPEED_M_S = 10.0
_UHF_FROM_HZ = 400e6
_OPEN_GROUND_M = 30.0  # beyond it, the ground and the houses make the field fall as 1/d²
_TICK_S = 0.04
_KNOTS_PER_M_S = 3600 / 1852
_ORIGIN_DEG = 39.5, -98.35
_M_PER_DEG = 111_025.0, 86_013.0  # of latitude and of longitude there, on WGS 84


def _degrees(east_m: float, north_m: float) -> tuple[float, float]:
    return _ORIGIN_DEG[0] + north_m / _M_PER_DEG[0], _ORIGIN_DEG[1] + east_m / _M_PER_DEG[1]


@dataclass(frozen=True)
class CableLeak:
    name: str
    east_m: float
    north_m: float
    vhf_uv_m: float = 0.0  # at 3 m
    uhf_uv_m: float = 0.0

    @property
    def position_deg(self) -> tuple[float, float]:
        return _degrees(self.east_m, self.north_m)

    def share_at(self, east_m: float, north_m: float) -> float:
        """Its field at a place, as a share of its field at 3 m."""
        distance_m = math.hypot(east_m - self.east_m, north_m - self.north_m)
        return 3 / distance_m * min(1.0, _OPEN_GROUND_M / distance_m)


# Metres east and north. The street to (160, 280) is a dead end, so its leak is passed twice.
ROUTE = ((0, 0), (300, 0), (300, 160), (160, 160), (160, 280), (160, 160), (0, 160), (0, 0))
LEAKS = (  # each 3 m from the route, but for the one behind the houses
    CableLeak("Loose drop connector", 60, -3, vhf_uv_m=120),
    CableLeak("Worn drop, under the limit", 130, -3, vhf_uv_m=11),
    CableLeak("Loose tap faceplate", 200, 3, uhf_uv_m=900),
    CableLeak("Cracked hardline", 303, 80, vhf_uv_m=2200, uhf_uv_m=700),
    CableLeak("Open tap in a rear easement", 222, 178, vhf_uv_m=600),
    CableLeak("Squirrel chew", 163, 225, vhf_uv_m=260),
    CableLeak("Corroded splice", 70, 163, uhf_uv_m=500),
    CableLeak("Unterminated tap port", -3, 40, vhf_uv_m=45),
)
LAP_S = sum(math.dist(*leg) for leg in pairwise(ROUTE)) / SPEED_M_S
NO_FIX_S = 99.0, 108.0  # under trees, from and to this time in each lap


def _place(time_s: float) -> tuple[float, float, float]:
    """Metres east, metres north, and the course in degrees."""
    ahead_m = time_s % LAP_S * SPEED_M_S
    for start, end in pairwise(ROUTE):
        if ahead_m <= (length_m := math.dist(start, end)):
            break
        ahead_m -= length_m
    east, north = (end[0] - start[0]) / length_m, (end[1] - start[1]) / length_m
    return start[0] + east * ahead_m, start[1] + north * ahead_m, math.degrees(math.atan2(east, north)) % 360


def _angle(degrees: float, digits: int, hemispheres: str) -> str:
    whole, minutes = divmod(round(abs(degrees) * 60, 4), 60)
    return f"{whole:0{digits}.0f}{minutes:07.4f},{hemispheres[degrees < 0]}"


class HasScene(Protocol):
    scene: Scene


class SimulatedDrive:
    """Moves a simulator's antenna along `ROUTE`: in real time after `start`, or by `go_to` in steps."""

    def __init__(self, simulator: HasScene) -> None:
        self._simulator = simulator
        self._parked = simulator.scene.sources
        fields = {source.frequency_hz: source.field_uv_m for source in self._parked}
        if not {VHF_HZ, UHF_HZ} <= fields.keys():
            raise SimulatorError("This scene has no cable to drive along. Use the scene leakage.")
        self._parked_uv_m = fields[VHF_HZ], fields[UHF_HZ]
        self._listener = socket.create_server((HOST, 0))
        self._listener.setblocking(False)
        self.gps = f"{HOST}:{self._listener.getsockname()[1]}"
        self._clients: list[socket.socket] = []
        self._started = datetime.now(UTC).replace(microsecond=0)
        self._reported_s = -1
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="drive", daemon=True)
        self.go_to(0.0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def start(self) -> None:
        if self._thread.ident is None:
            self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()
        for each in (self._listener, *self._clients):
            each.close()

    def go_to(self, time_s: float) -> str:
        """Move to the truck's place at `time_s`. Returns the GPS sentences, which are sent once a second."""
        east_m, north_m, _ = _place(time_s)
        shares = [(leak, leak.share_at(east_m, north_m)) for leak in LEAKS]
        fields_uv_m = (  # the leaks add in power
            math.hypot(*(leak.vhf_uv_m * share for leak, share in shares)),
            math.hypot(*(leak.uhf_uv_m * share for leak, share in shares)),
        )
        gains_db = [
            20 * math.log10(now / parked) for now, parked in zip(fields_uv_m, self._parked_uv_m, strict=True)
        ]
        sources = tuple(
            replace(source, eirp_dbm=source.eirp_dbm + gains_db[source.frequency_hz > _UHF_FROM_HZ])
            if source.origin == "product"
            else source
            for source in self._parked
        )
        self._simulator.scene = replace(self._simulator.scene, sources=sources)
        if int(time_s) == self._reported_s:
            return ""
        self._reported_s = int(time_s)
        sentences = self._sentences(time_s)
        self._send(sentences.encode("ascii"))
        return sentences

    def _sentences(self, time_s: float) -> str:
        east_m, north_m, course_deg = _place(time_s)
        latitude_deg, longitude_deg = _degrees(east_m, north_m)
        now = self._started + timedelta(seconds=int(time_s))
        clock, day = f"{now:%H%M%S}.00", f"{now:%d%m%y}"
        where = f"{_angle(latitude_deg, 2, 'NS')},{_angle(longitude_deg, 3, 'EW')}"
        if NO_FIX_S[0] <= time_s % LAP_S < NO_FIX_S[1]:
            bodies = f"GPGGA,{clock},,,,,0,02,99.9,,M,,M,,", f"GPRMC,{clock},V,,,,,,,{day},,,N"
        else:  # quality 8 and mode S are how NMEA says "simulated"
            bodies = (
                f"GPGGA,{clock},{where},8,09,0.9,500.0,M,-26.0,M,,",
                f"GPRMC,{clock},A,{where},{SPEED_M_S * _KNOTS_PER_M_S:.1f},{course_deg:.1f},{day},,,S",
            )
        return "".join(f"${body}*{reduce(xor, body.encode()):02X}\r\n" for body in bodies)

    def _send(self, content: bytes) -> None:
        with contextlib.suppress(OSError):  # no more clients to accept
            while True:
                self._clients.append(self._listener.accept()[0])
                self._clients[-1].setblocking(False)
        for client in list(self._clients):
            try:
                client.sendall(content)
            except OSError:  # it has left, or has stopped reading
                self._clients.remove(client)
                client.close()

    def _run(self) -> None:
        began = time.monotonic()
        while not self._closing.wait(_TICK_S):
            self.go_to(time.monotonic() - began)
