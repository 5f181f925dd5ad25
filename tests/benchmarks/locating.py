"""Simulated drives past leaks of known place and level: python -m tests.benchmarks.locating [COUNT]

Each leak is 5 to 40 m from the road and 100 to 2000 µV/m at 3 m, in a street with its own fading and law of
distance. The truck drives at 8 to 14 m/s, with a fix every second and two or four readings in that time.
"""

import math
import sys
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fieldsweep.engine.leakage.drive import Drive
from fieldsweep.engine.leakage.geo import Fix, Position
from fieldsweep.files.leak_log.locating import locate, record_peak
from fieldsweep.files.leak_log.store import LeakLog
from fieldsweep_sim.street import FadingLeak, GpsError, Street
from tests.leaks import reading

FLOOR_UV_M = 2.0
OUT, BACK = [(-200, -1.75), (200, -1.75)], [(200, 1.75), (-200, 1.75)]  # a lane each way
CASES = {  # the passes, and whether there is a strand map
    "One pass": ([OUT], False),
    "Out and back": ([OUT, BACK], False),
    "Out and back, and a side street": ([OUT, BACK, [(45, -120), (45, 120)]], False),
    "One pass, strand map": ([OUT], True),
    "Out and back, strand map": ([OUT, BACK], True),
}


def at(east_m, north_m):
    return Position(40 + north_m / 111_195, -100 + east_m / (111_195 * math.cos(math.radians(40))))


def drive_past(log, leaks, passes, random, gps_m=3.0, start_s=1.7e9):
    """As the window does it."""
    speed_m_s, per_s = random.uniform(8, 14), random.choice([2, 4])
    gps, time_s = GpsError(random, gps_m), start_s
    for route in passes:
        drive, time_s = Drive(), time_s + 120
        gps.after(120)
        places = [
            np.linspace(*leg, round(math.dist(*leg) / speed_m_s * per_s), endpoint=False)
            for leg in pairwise(route)
        ]
        for tick, place in enumerate(np.concatenate(places)):
            time_s += 1 / per_s
            if tick % per_s == 0:
                log.extend_track(drive.move(Fix(at(*place + gps.after(1)), time_s)))
                log.add_samples(drive.take_samples())
            field = max(math.hypot(*(leak.field_at(*place) for leak in leaks)), FLOOR_UV_M)
            for leak in drive.add_reading(reading(field, time_s + 1e-3)):
                record_peak(log, leak)
        for leak in drive.finish():
            record_peak(log, leak)
        for peak in drive.take_faint_peaks():
            record_peak(log, peak, faint=True)
        locate(log)


@dataclass
class Outcome:
    marks: int
    place_m: float = math.inf  # a leak that was missed, or has no estimate, counts as wholly wrong
    either_side_m: float = math.inf  # to the nearer of the two places that the estimate names
    from_road_m: float = math.inf
    level_db: float = math.inf
    peak_db: float = math.inf  # of the peak, taken as read at 3 m
    within_errors: tuple[bool, bool] = (False, False)


def trial(seed, passes, mapped):
    random = np.random.default_rng(seed)
    street = Street(rice_db=random.uniform(3, 10), open_ground_m=20 * 5 ** random.uniform())
    north_m = random.uniform(5, 40) * random.choice([-1, 1])
    true = FadingLeak(
        (random.uniform(-10, 10), north_m), 100 * 20 ** random.uniform(), 121.2625e6, street, random
    )
    with LeakLog(None) as log:
        if (
            mapped
        ):  # the map is some metres out, and one leak in four is on a drop, up to 20 m from the strand
            strand_m = north_m + random.normal(0, 3) + (random.uniform(-20, 20) if seed % 4 == 0 else 0)
            ends = [at(east_m, strand_m) for east_m in (-200, 200)]
            log.set_strand(np.array([[(end.longitude_deg, end.latitude_deg) for end in ends]]))
        drive_past(log, [true], passes, random)
        leaks = log.leaks()
    leak = max(leaks, key=lambda each: each.field_uv_m_at_3m, default=None)
    if not (leak and (fit := leak.estimate)):
        return Outcome(len(leaks))
    errors_m = [each.distance_m(at(*true.place_m)) for each in (fit.position, fit.other_side) if each]
    level_db = 20 * math.log10(fit.field_uv_m / true.field_uv_m)
    across_m = [abs(true.place_m[start[0] != end[0]] - start[start[0] != end[0]]) for start, end in passes]
    return Outcome(
        len(leaks),
        errors_m[0],
        min(errors_m),
        fit.from_road_m - min(across_m),
        level_db,
        20 * math.log10(leak.field_uv_m_at_3m / true.field_uv_m),
        (min(errors_m) <= fit.error_m, abs(level_db) <= fit.error_db),
    )


def median(outcomes, name):
    return float(np.median([abs(getattr(each, name)) for each in outcomes]))


def main(count):
    print("| Drive | Place | Nearer of two sides | From the road | Level | Peak alone | Within the error | "
          "No estimate | Extra marks |\n" + "|---" * 9 + "|")  # fmt: skip
    for name, case in CASES.items():
        outcomes = [trial(seed, *case) for seed in range(1000, 1000 + count)]
        cells = [
            name,
            *(f"{median(outcomes, key):.1f} m" for key in ("place_m", "either_side_m", "from_road_m")),
            *(f"{median(outcomes, key):.1f} dB" for key in ("level_db", "peak_db")),
            ", ".join(f"{share:.0%}" for share in np.mean([each.within_errors for each in outcomes], axis=0)),
            f"{np.mean([math.isinf(each.level_db) for each in outcomes]):.0%}",
            f"{np.mean([each.marks > 1 for each in outcomes]):.0%}",
        ]
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
