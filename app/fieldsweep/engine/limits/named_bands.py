"""Broadcast, cellular, aeronautical and restricted bands, as allocated in the United States."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

BandKind = Literal["broadcast", "cellular", "aeronautical", "restricted"]
KINDS: tuple[BandKind, ...] = ("broadcast", "cellular", "aeronautical", "restricted")


@dataclass(frozen=True)
class NamedBand:
    """An allocated band, including both of its edges."""

    start_hz: float
    stop_hz: float
    name: str
    kind: BandKind


def _bands(kind: BandKind, spans_mhz: dict[str, str]) -> tuple[NamedBand, ...]:
    # Scaled as text, so that 4.17725 MHz is exactly the edge.
    return tuple(
        NamedBand(float(f"{start}e6"), float(f"{stop}e6") if stop else math.inf, name, kind)
        for name, spans in spans_mhz.items()
        for start, stop in (span.split("-") for span in spans.split())
    )


# 47 CFR 15.205(a). The last band has no top.
_RESTRICTED_MHZ = """
    0.090-0.110 0.495-0.505 2.1735-2.1905 4.125-4.128 4.17725-4.17775 4.20725-4.20775 6.215-6.218
    6.26775-6.26825 6.31175-6.31225 8.291-8.294 8.362-8.366 8.37625-8.38675 8.41425-8.41475 12.29-12.293
    12.51975-12.52025 12.57675-12.57725 13.36-13.41 16.42-16.423 16.69475-16.69525 16.80425-16.80475
    25.5-25.67 37.5-38.25 73-74.6 74.8-75.2 108-121.94 123-138 149.9-150.05 156.52475-156.52525
    156.7-156.9 162.0125-167.17 167.72-173.2 240-285 322-335.4 399.9-410 608-614 960-1240 1300-1427
    1435-1626.5 1645.5-1646.5 1660-1710 1718.8-1722.2 2200-2300 2310-2390 2483.5-2500 2690-2900
    3260-3267 3332-3339 3345.8-3358 3600-4400 4500-5150 5350-5460 7250-7750 8025-8500 9000-9200
    9300-9500 10600-12700 13250-13400 14470-14500 15350-16200 17700-21400 22010-23120 23600-24000
    31200-31800 36430-36500 38600-
"""
RESTRICTED = _bands("restricted", {"Restricted band": _RESTRICTED_MHZ})

_BROADCAST = _bands(
    "broadcast",
    {"AM radio": "0.535-1.705", "FM radio": "88-108", "VHF TV": "54-72 76-88 174-216", "UHF TV": "470-608"},
)

# By 3GPP number. Band 17 lies within 12, and 5 within 26.
_CELLULAR = _bands(
    "cellular",
    {
        "LTE 71 downlink": "617-652",
        "LTE 71 uplink": "663-698",
        "LTE 12 uplink": "699-716",
        "LTE 29 downlink": "717-728",
        "LTE 12 downlink": "729-746",
        "LTE 13 downlink": "746-756",
        "LTE 14 downlink": "758-768",
        "LTE 13 uplink": "777-787",
        "LTE 14 uplink": "788-798",
        "LTE 5/26 uplink": "814-849",
        "LTE 5/26 downlink": "859-894",
        "LTE 4/66 uplink": "1710-1780",
        "LTE 2/25 uplink": "1850-1915",
        "LTE 2/25 downlink": "1930-1995",
        "LTE 4/66 downlink": "2110-2200",
    },
)

_AERONAUTICAL = _bands(
    "aeronautical",
    {"Air navigation": "108-118 328.6-335.4", "Air communication": "118-137 225-328.6 335.4-400"},
)

BANDS = tuple(sorted(_BROADCAST + _CELLULAR + _AERONAUTICAL + RESTRICTED, key=lambda band: band.start_hz))


def bands_in(start_hz: float, stop_hz: float, kinds: Collection[str] = KINDS) -> tuple[NamedBand, ...]:
    """The bands that touch a span, lowest first and not cut to it."""
    return tuple(
        band for band in BANDS if band.kind in kinds and band.start_hz <= stop_hz and start_hz <= band.stop_hz
    )
