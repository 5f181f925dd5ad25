"""Checking a profile: what its values imply, and whether they are plausible."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from fieldsweep.engine.chain.components import Antenna, Component, Part
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.chain.site import Site
from fieldsweep.engine.chain.site_correction import LARGE_DB
from fieldsweep.engine.findings import Notice, where
from fieldsweep.engine.limits.limit import Limit
from fieldsweep.engine.units.conversions import SPEED_OF_LIGHT_M_S, printed
from fieldsweep.engine.units.quantities import format_distance, format_frequency, format_span
from fieldsweep.files.library.resolve import build_setup
from fieldsweep.files.profiles.antennas import AntennaProfile
from fieldsweep.files.profiles.base import Profile
from fieldsweep.files.profiles.limits import LimitProfile
from fieldsweep.files.profiles.parts import RIPPLE_DB, PartProfile
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.files.profiles.sites import SiteProfile
from fieldsweep_drivers.sweep import Floats

BuiltProfile = Antenna | Part | Limit | Site | Setup

_EXAMPLE_LENGTH = "10 m"
_APERTURE_M2 = 1.5  # of the largest antenna that is carried into a test room
_ANY_ANTENNA_DBI, _BEST_HORN_DBI = 12.0, 30.0
_LEAST_DBI = -30.0  # from 30 MHz up; below that, loops and rods are far less efficient
_SPIKE_DB = 6.0
_LOSSIEST_CABLE_DB = 20.0  # at its best frequency
_PREAMP_DB = (3.0, 70.0)
_PROBE_DB_OHM = (-60.0, 40.0)  # at its best frequency: from 1 mΩ to 100 Ω
_LIMIT_DB = (-30.0, 170.0)


@dataclass(frozen=True)
class Review:
    built: tuple[BuiltProfile, ...]  # the profile as it would be used: an antenna once for each table
    summary: str
    notices: tuple[Notice, ...]


def review(profile: Profile, name: str, variant: str = "") -> Review:
    """Build and check the profile. Raises the same errors as using it would."""
    if isinstance(profile, SetupProfile):
        return Review((build_setup(profile),), "", ())
    if isinstance(profile, SiteProfile):
        site = profile.build(name)
        return Review((site,), site_summary(site), tuple(_check_site(site)))
    if isinstance(profile, LimitProfile):
        limit = profile.build(name, variant or profile.example_fundamental)
        return Review((limit,), limit.citation, (*limit.notices, *_check_limit(limit)))
    if isinstance(profile, AntennaProfile):
        labels = [variant] if variant else [table.label for table in profile.table] or [""]
        antennas = tuple(profile.build(name, label) for label in labels)
        notices = [notice for antenna in antennas for notice in _check_antenna(antenna)]
        return Review(
            antennas, _implied_gain(antennas), (*notices, *_check_dates(replace(antennas[0], name=name)))
        )
    assert isinstance(profile, PartProfile)
    part = profile.build(
        name, variant or (_EXAMPLE_LENGTH if profile.coax and not profile.coax.length else "")
    )
    summary = (
        f"A {'gain' if part.kind == 'preamp' else 'loss'} of {_range(part.table.value_db)} dB{_span(part)}."
    )
    if profile.coax:
        summary = f"For {variant or profile.coax.length or _EXAMPLE_LENGTH}: {summary}"
    assumed = [notice for notice in part.notices if notice.code == "assumed"]
    return Review((part,), summary, (*assumed, *_check_part(part, profile), *_check_dates(part)))


def site_summary(site: Site) -> str:
    own = ", ".join(f"{name} ±{value_db:g} dB" for name, value_db in site.half_widths_db.items())
    sentences = []
    if correction := site.correction:
        curves, made = correction.curves, correction.made_with
        at_hz = np.concatenate([curve.frequency_hz for curve in curves])
        values_db = np.concatenate([correction.at(curve, curve.frequency_hz) for curve in curves])
        how = [
            made.distance_m and f"at {format_distance(made.distance_m)}",
            made.antennas and f"with the antenna {' and '.join(map(repr, made.antennas))}",
            " and ".join(made.polarizations),
            made.heights_m and f"{'/'.join(f'{height_m:g}' for height_m in made.heights_m)} m high",
            made.angles_deg and f"at {len(made.angles_deg)} angles",
        ]
        count, smooth = len(np.unique(at_hz)), correction.source == "comb"
        sentences += [
            f"A correction of {_range(values_db)} dB, ±{correction.uncertainty_db():.1f} dB, "
            f"{'smoothed over' if smooth else 'only at'} {count} {'line' if count == 1 else 'lines'}: "
            f"{format_span(at_hz.min(), at_hz.max())}.",
            f"It applies only to scans made like yours: {', '.join(map(str, filter(None, how)))}." * any(how),
            "It comes from simulated readings, so it is not applied to real ones." * made.simulated,
        ]
    budget = "Elsewhere the uncertainty" if correction else "The uncertainty"
    sentences += [f"{budget} budget is that of '{site.kind}'.", own and f"Its own terms: {own}."]
    return " ".join(filter(None, sentences))


def _check_site(site: Site) -> Iterator[Notice]:
    curves = site.correction.curves if site.correction else ()
    if (most_db := max((np.abs(curve.measured_db).max() for curve in curves), default=0.0)) > LARGE_DB:
        yield _implausible(f"'{site.name}' corrects by up to {most_db:.0f} dB. Check the antenna and preamp.")


def _range(values_db: Floats) -> str:
    ends = dict.fromkeys(f"{end:z.1f}" for end in (np.nanmin(values_db), np.nanmax(values_db)))
    return " to ".join(ends)


def _span(component: Component) -> str:
    start_hz, stop_hz = component.table.span_hz
    return f", from {format_span(start_hz, stop_hz)}" if np.isfinite(stop_hz) else ", at any frequency"


def _implied_gain(antennas: tuple[Antenna, ...]) -> str:
    first = antennas[0]
    if first.is_probe:
        return f"A current probe: its {_range(first.table.value_db)} dBΩ are subtracted{_span(first)}."
    if first.magnetic:
        factors_db_m = np.concatenate([antenna.table.value_db for antenna in antennas])
        return f"A loop: for a plane wave, its factor equals {_range(factors_db_m)} dB/m{_span(first)}."
    if first.quantity == "factor" and np.isinf(first.table.span_hz[1]):
        return f"A factor of {_range(first.table.value_db)} dB/m{_span(first)}."
    gains_dbi = np.concatenate([_gain_dbi(antenna) for antenna in antennas])
    says = "Its factor implies a" if first.quantity == "factor" else "A"
    return f"{says} gain of {_range(gains_dbi)} dBi{_span(first)}."


def _gain_dbi(antenna: Antenna) -> Floats:
    table = antenna.table
    return table.value_db if antenna.quantity == "gain" else antenna.gain_dbi(table.frequency_hz)


def _implausible(message: str) -> Notice:
    return Notice("implausible", message)


def _check_antenna(antenna: Antenna) -> Iterator[Notice]:
    frequency_hz = antenna.table.frequency_hz
    if antenna.is_probe and not _PROBE_DB_OHM[0] <= antenna.table.value_db.max() <= _PROBE_DB_OHM[1]:
        yield _implausible(
            f"'{antenna.name}' has {_range(antenna.table.value_db)} dBΩ, which is unusual for a current "
            "probe. "
            "Check whether the table is in dBΩ or in Ω."
        )
    if antenna.is_probe or np.isinf(frequency_hz[-1]):
        return
    gain_dbi = _gain_dbi(antenna)
    aperture_m2 = max(_APERTURE_M2, (antenna.size_m or 0) ** 2)
    aperture_dbi = 10 * np.log10(
        4 * np.pi * aperture_m2 * (np.maximum(frequency_hz, 1) / SPEED_OF_LIGHT_M_S) ** 2
    )
    most_dbi = np.clip(aperture_dbi, _ANY_ANTENNA_DBI, np.inf if antenna.size_m else _BEST_HORN_DBI)
    check = "Check the frequency unit, and whether the table holds a factor or a gain."
    if np.any(high := gain_dbi > most_dbi):
        yield _implausible(
            f"'{antenna.name}' would gain up to {gain_dbi[high].max():.0f} dBi {where(frequency_hz, high)}, "
            f"which needs a built-in amplifier. Without one, fields would read too low. {check}"
        )
    if np.any(low := (gain_dbi < _LEAST_DBI) & (frequency_hz > 30e6)) and not antenna.magnetic:
        yield _implausible(
            f"'{antenna.name}' would have as little as {gain_dbi[low].min():.0f} dBi "
            f"{where(frequency_hz, low)}, like a near-field probe or a table that includes a pad. {check}"
        )
    yield from _check_spikes(antenna)


def _check_part(part: Part, profile: PartProfile) -> Iterator[Notice]:
    frequency_hz, values_db = part.table.frequency_hz, part.table.value_db
    if part.kind == "preamp":
        if not _PREAMP_DB[0] <= values_db.max() <= _PREAMP_DB[1]:
            yield _implausible(
                f"'{part.name}' gains {_range(values_db)} dB, which is unusual for a preamp. Check the table."
            )
    elif profile.table:
        written_db = profile.table.table().value_db
        if np.any(gains := (values_db == 0) & (np.abs(written_db) > RIPPLE_DB / 10)):
            yield _implausible(
                f"'{part.name}' gains up to {np.abs(written_db[gains]).max():.1f} dB "
                f"{where(frequency_hz, gains)}. A passive part cannot, so 0 dB is used there."
            )
    if part.kind == "cable" and values_db[0] - values_db[-1] > RIPPLE_DB:
        yield _implausible(
            f"'{part.name}' loses {values_db[0] - values_db[-1]:.1f} dB less at "
            f"{format_frequency(frequency_hz[-1])} than at {format_frequency(frequency_hz[0])}, but a "
            "cable's loss rises with frequency. Check its kind: it may be a preamp, a filter or a LISN."
        )
    elif part.kind == "cable" and values_db.min() > _LOSSIEST_CABLE_DB:
        yield _implausible(
            f"'{part.name}' loses {values_db.min():.0f} dB or more everywhere, which is high for a cable. "
            "Check its kind: it may be a preamp or a pad."
        )
    if part.kind != "filter":
        yield from _check_spikes(part)


def _check_spikes(component: Component) -> Iterator[Notice]:
    """A lost decimal point or sign shows as one value far from both its neighbours."""
    frequency_hz, values_db = component.table.frequency_hz, component.table.value_db
    steps_db = np.diff(values_db)
    before, after = steps_db[:-1], steps_db[1:]
    close = frequency_hz[2:] <= 4 * frequency_hz[:-2]  # a sparse table may really turn so sharply
    least_db = np.where(close, _SPIKE_DB, 3 * _SPIKE_DB)
    if np.any(odd := (before * after < 0) & (np.minimum(np.abs(before), np.abs(after)) > least_db)):
        yield _implausible(
            f"'{component.name}' differs by over {_SPIKE_DB:g} dB from its neighbours "
            f"{where(frequency_hz[1:-1], odd)}. Check for a typing error."
        )


def _check_dates(component: Component) -> Iterator[Notice]:
    done, due = component.calibrated, component.calibration_due
    if done and due and due < done:
        yield _implausible(
            f"'{component.name}' was calibrated on {done} but is due on {due}. Check the dates."
        )
    elif due and due < date.today():
        yield Notice("calibration-expired", f"The calibration of '{component.name}' was due on {due}.")


def _check_limit(limit: Limit) -> Iterator[Notice]:
    levels_db = np.array([(band.start_level_db, band.stop_level_db) for band in limit.bands])
    if levels_db.min() < _LIMIT_DB[0] or levels_db.max() > _LIMIT_DB[1]:
        yield _implausible(
            f"'{limit.name}' runs from {_range(levels_db)} {printed(limit.unit)}, which is unusual for a "
            "limit. "
            "Check whether its levels are in dB or in µV."
        )
