"""A transmitter's figures against the simulated radios' true ones: python -m tests.benchmarks.transmitter.

Each line gives the worst error over the seeds. A figure that is withheld or only a bound is counted, and a
bound that leaves the truth out is an error.
"""

import argparse
import math

import fieldsweep
from fieldsweep_sim import Simulator, load_scene
from fieldsweep_sim.personalities import MODELS

RADIOS = ("fob-conducted", "ble-conducted", "wifi-conducted")
# Percent of the true figure, or dB.
TOLERANCES = {
    "bandwidth_99": 3,
    "bandwidth_6db": 3,
    "bandwidth_20db": 3,
    "channel_power": 0.5,
    "duty_cycle": 2,
}


def errors(scene, model, seed):
    """By figure: None where it is no value and its bounds hold the truth."""
    truth, setup = load_scene(scene).radio(), fieldsweep.load_setup("demo-radio-conducted")
    with Simulator(model, scene, seed=seed, time_scale=0) as sim:
        result = fieldsweep.measure_transmitter(
            sim.resource, setup, frequency=truth.frequency_hz, panel_checked=True
        )
    [channel], found = result.transmitter.channels, {}
    for quantity, tolerance in TOLERANCES.items():
        figure = channel.figure(quantity)
        rbw_hz = figure.plot.capture.rbw_hz if figure.plot else None  # a key fob's widths depend on it
        true = {
            "bandwidth_99": lambda rbw_hz: truth.occupied_hz(rbw_hz),
            "bandwidth_6db": lambda rbw_hz: truth.bandwidth_hz(6, rbw_hz),
            "bandwidth_20db": lambda rbw_hz: truth.bandwidth_hz(20, rbw_hz),
            "channel_power": lambda _: truth.power_dbm,
            "duty_cycle": lambda _: truth.duty_cycle,
        }[quantity](rbw_hz)
        nearest = min(max(true, figure.low), figure.high)
        error = nearest - true if figure.unit == "dBm" else 100 * (nearest / true - 1)
        found[quantity] = None if figure.value is None and abs(error) <= tolerance else error
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--models", nargs="+", default=list(MODELS))
    parser.add_argument("--radios", nargs="+", default=RADIOS)
    asked, missed = parser.parse_args(), 0
    print(f"{'':32}", *(f"{name:>15}" for name in TOLERANCES))
    for model in asked.models:
        for scene in asked.radios:
            try:
                runs = [errors(scene, model, seed) for seed in range(asked.seeds)]
            except fieldsweep.InputError:
                print(f"{model:16} {scene:15} beyond its range")
                continue
            cells = []
            for quantity, tolerance in TOLERANCES.items():
                given = [run[quantity] for run in runs if run[quantity] is not None]
                worst = max(given, key=abs, default=math.nan)
                missed += sum(abs(each) > tolerance for each in given)
                cell = f"{worst:+.2f}{'!' * (abs(worst) > tolerance)}" if given else ""
                cells.append(f"{cell} ({len(runs) - len(given)} not)" if len(given) < len(runs) else cell)
            print(f"{model:16} {scene:15}", *(f"{cell:>15}" for cell in cells), flush=True)
    print(f"{missed} beyond their tolerance")
    return bool(missed)


if __name__ == "__main__":
    raise SystemExit(main())
