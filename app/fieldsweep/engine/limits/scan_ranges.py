"""The highest frequency that each rule requires to be scanned, given the product's highest clock."""

from typing import Literal

ScanRule = Literal["fcc-unintentional", "fcc-intentional", "fcc-ism", "cispr-32"]


def top_of_scan_hz(rule: ScanRule, clock_hz: float, fundamental_hz: float | None = None) -> float:
    """The stop frequency of the scan. A transmitter's highest clock is used if its fundamental is unknown."""
    if rule == "fcc-intentional":
        return max(_intentional(fundamental_hz or clock_hz), _unintentional(clock_hz))
    return {"fcc-unintentional": _unintentional, "fcc-ism": _ism, "cispr-32": _multimedia}[rule](clock_hz)


def _intentional(fundamental_hz: float) -> float:
    """47 CFR 15.33(a)."""
    if fundamental_hz < 10e9:
        return min(10 * fundamental_hz, 40e9)
    return min(5 * fundamental_hz, 100e9 if fundamental_hz < 30e9 else 200e9)


def _unintentional(clock_hz: float) -> float:
    """47 CFR 15.33(b)(1). Its rows share their edges, so an edge takes the longer scan."""
    rows = ((1.705e6, 30e6), (108e6, 1e9), (500e6, 2e9), (1e9, 5e9))
    return next((top_hz for below_hz, top_hz in rows if clock_hz < below_hz), min(5 * clock_hz, 40e9))


def _ism(operating_hz: float) -> float:
    """47 CFR 18.309(a)."""
    rows = ((1.705e6, 30e6), (30e6, 400e6))
    return next((top_hz for below_hz, top_hz in rows if operating_hz < below_hz), max(10 * operating_hz, 1e9))


def _multimedia(clock_hz: float) -> float:
    """CISPR 32, whose rows include their upper edges."""
    rows = ((108e6, 1e9), (500e6, 2e9), (1e9, 5e9))
    return next((top_hz for to_hz, top_hz in rows if clock_hz <= to_hz), min(5 * clock_hz, 6e9))
