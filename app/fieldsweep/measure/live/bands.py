"""The live view of a span in which the rule's bandwidth changes: one sweep for each bandwidth, joined."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.readings.holds import merge_flags, without_filler
from fieldsweep.measure.scan.plan import plan_bands, plan_request
from fieldsweep_drivers.sweep import Request, Sweep

Bands = tuple[Request, ...]


def live_bands(setup: Setup) -> Bands:
    """With RBW on Auto, those of a scan: a wider filter would read noise and pulses too high.

    Where the limit does not apply, the band next to it goes on. With no limit the analyzer chooses.
    """
    request, limit = plan_request(setup), setup.joined_limit
    ruled = [
        band for band in plan_bands(request, limit) if limit and limit.bands_in(band.start_hz, band.stop_hz)
    ]
    if not ruled:
        return (request,)
    edges_hz = [request.start_hz, *(band.start_hz for band in ruled[1:]), request.stop_hz]
    return tuple(
        replace(band, start_hz=start_hz, stop_hz=stop_hz)
        for band, start_hz, stop_hz in zip(ruled, edges_hz, edges_hz[1:], strict=False)
    )


def joined(sweeps: Sequence[Sweep]) -> Sweep:
    """Where two overlap, the later one's points go into its next point, so that no signal is lost."""
    if len(sweeps) == 1:
        return sweeps[0]
    axes_hz, readings, changes = [sweeps[0].frequency_hz], [sweeps[0].reading], []
    for sweep in map(without_filler, sweeps[1:]):
        first = min(int(sweep.frequency_hz.searchsorted(axes_hz[-1][-1], "right")), len(sweep.reading) - 1)
        changes.append((sum(map(len, axes_hz)), sweep.settings))
        axes_hz.append(sweep.frequency_hz[first:])
        readings.append(np.r_[sweep.reading[: first + 1].max(), sweep.reading[first + 1 :]])
    return replace(
        merge_flags(sweeps),
        frequency_hz=np.concatenate(axes_hz),
        reading=np.concatenate(readings),
        settings=sweeps[0].settings,
        changes=tuple(changes),
    )
