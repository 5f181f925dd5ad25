from datetime import date, datetime, timedelta, timezone

import numpy as np
import pytest

from fieldsweep.engine.leakage.geo import Position
from fieldsweep.engine.leakage.leak import TRACK_POINT, Leak, LeakLevel, LeakOrigin, LogBook
from fieldsweep.engine.leakage.reading import Signal


@pytest.fixture
def book():
    """What version-1.sql holds."""
    leaks = (
        Leak(
            number=1,
            found=datetime(2025, 3, 4, 9, 30, tzinfo=timezone(timedelta(hours=-6))),
            levels=(
                LeakLevel(120, 10, 121.2625e6, Signal.ANALOG),
                LeakLevel(300, 10, 747e6, Signal.DIGITAL, ("overload",)),
            ),
            position=Position(39.5, -98.35),
            address='=HYPERLINK("x"), 12 Peña St',
            cause="'); DROP TABLE leak; --",
            notes="<b>two</b>\nlines & more",
            origin=LeakOrigin.DRIVE,
            simulated=True,
        ),
        Leak(
            number=2,
            found=date(2025, 3, 5),
            levels=(LeakLevel(60),),
            address="Pole 17",
            repaired=date(2025, 3, 9),
            after_uv_m=0.0,
        ),
    )
    points = [
        (1741102200.0 + at, 39.5 + at / 1e4, -98.35, 10.0 * at, at not in (0, 2), False, 0) for at in range(4)
    ]
    return LogBook(leaks, np.array(points, TRACK_POINT), {"coverage": "80%"})
