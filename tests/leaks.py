"""Readings, places and leaks for the tests of the leak log."""

from functools import reduce
from operator import xor

import numpy as np

from fieldsweep.engine.leakage.geo import Position
from fieldsweep.engine.leakage.leak import Leak, LeakLevel
from fieldsweep.engine.leakage.reading import LeakReading, Signal
from fieldsweep.engine.verdict.decide import Verdict

M_PER_DEG = 111_195


def north(metres):
    return Position(40 + metres / M_PER_DEG, -100.0)


def leak(field_uv_m, frequency_hz=None, signal=None, distance_m=3.0, reasons=(), **more):
    return Leak(levels=(LeakLevel(field_uv_m, distance_m, frequency_hz, signal, reasons),), **more)


def reading(field_uv_m, time_s, frequency_hz=121.2625e6, limit_uv_m=20.0, **changes):
    usual = {
        "frequency_hz": frequency_hz,
        "signal": Signal.ANALOG,
        "field_uv_m": field_uv_m,
        "field_uv_m_at_3m": field_uv_m,
        "limit_uv_m": limit_uv_m,
        "distance_m": 3.0,
        "level_dbmv": None,
        "floor_uv_m": 2.0,
        "above_noise": field_uv_m > 2,
        "verdict": Verdict.FAIL if field_uv_m > limit_uv_m else Verdict.PASS,
        "time_s": time_s,
    }
    return LeakReading(**usual | changes)


def nmea(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def rmc(clock="120000", status="A", mode="A", where="4807.038,N,01131.000,W"):
    return nmea(f"GPRMC,{clock},{status},{where},22.4,84.4,230394,3.1,W,{mode}")


def strand(length_m, east_m=0):
    east_deg = -100 + east_m / (M_PER_DEG * 0.766)
    return np.array([[(east_deg, 40), (east_deg, north(length_m).latitude_deg)]])


def gpx(metres, day="2025-03-04"):
    points = "".join(
        f'<trkpt lat="{north(at_m).latitude_deg}" lon="-100"><time>{day}T09:00:{second:02}Z</time></trkpt>'
        for second, at_m in enumerate(metres)
    )
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>{points}</trkseg></trk></gpx>'
