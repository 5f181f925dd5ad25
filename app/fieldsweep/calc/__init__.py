"""The calculators of `fieldsweep calc`, with the same names and arguments.

    >>> from fieldsweep import calc
    >>> round(calc.field(level="-50dBm", frequency="100MHz", antenna="15dB/m")["field_uv_m"])
    3976

A quantity is text with a unit; a bare number is in hertz, metres, ohms or decibels. Each function returns a
`Calculation`, and raises `fieldsweep.InputError` for a value that makes no sense.
"""

import math

from fieldsweep.calc import _loading
from fieldsweep.calc._loading import AnyAntenna, AnyLimit, AnyPart, AnyParts
from fieldsweep.engine.calculators import amplifier as sizing
from fieldsweep.engine.calculators import antennas, conversion, given, propagation, receiving
from fieldsweep.engine.calculators.given import Quantity
from fieldsweep.engine.calculators.working import Calculation
from fieldsweep.engine.chain.components import Antenna
from fieldsweep.engine.chain.gain_slope import with_gain_slope
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.chain.table import Table
from fieldsweep.engine.units.levels import parse_any_level, parse_field, parse_power
from fieldsweep.errors import InputError

__all__ = [
    "Calculation",
    "amplifier",
    "antenna",
    "aperture",
    "distance",
    "eirp",
    "far_field",
    "field",
    "friis",
    "mismatch",
    "reading",
    "units",
]


def field(
    *,
    level: str,
    frequency: Quantity,
    antenna: AnyAntenna,
    path_gain: Quantity | None = None,
    cables: AnyParts = (),
    preamp: AnyPart | None = None,
    distance: Quantity = "3 m",
    impedance: Quantity | None = None,
) -> Calculation:
    """From a reading to field strength, power density, EIRP and ERP."""
    setup, ohm = _receiver(antenna, path_gain, cables, preamp, distance, impedance)
    return receiving.field_from_reading(parse_power(level, "level"), given.frequency(frequency), setup, ohm)


def reading(
    *,
    field: str | None = None,
    limit: AnyLimit | None = None,
    frequency: Quantity,
    antenna: AnyAntenna,
    path_gain: Quantity | None = None,
    cables: AnyParts = (),
    preamp: AnyPart | None = None,
    distance: Quantity = "3 m",
    impedance: Quantity | None = None,
) -> Calculation:
    """What a field, or a limit at the distance, will read on the analyzer."""
    given.one_of(field=field, limit=limit)
    setup, ohm = _receiver(antenna, path_gain, cables, preamp, distance, impedance)
    if limit is not None:
        setup = Setup(setup.chain, _loading.limit(limit), setup.distance_m)
    level = None if field is None else parse_field(field)
    return receiving.reading_from_field(level, given.frequency(frequency), setup, ohm)


def _receiver(
    antenna: AnyAntenna,
    path_gain: Quantity | None,
    cables: AnyParts,
    preamp: AnyPart | None,
    distance: Quantity,
    impedance: Quantity | None,
) -> tuple[Setup, float]:
    """The setup, and the impedance across which the analyzer's voltage is taken."""
    ohm = None if impedance is None else given.impedance(impedance)
    chain = _loading.chain(_loading.antenna(antenna, ohm), cables, preamp, path_gain)
    return Setup(chain, distance_m=given.length(distance)), ohm or chain.impedance_ohm


def eirp(
    *, field: str | None = None, eirp: str | None = None, erp: str | None = None, distance: Quantity = "3 m"
) -> Calculation:
    """Between a field at the distance and the power radiated."""
    known, distance_m = given.one_of(field=field, EIRP=eirp, ERP=erp), given.length(distance)
    if field is not None:
        return propagation.power_from_field(parse_field(field), distance_m)
    return propagation.field_from_power(parse_power(eirp or erp or "", known), known == "ERP", distance_m)


def antenna(
    *,
    antenna: AnyAntenna | None = None,
    aperture: Quantity | None = None,
    transmit_factor: Quantity | None = None,
    frequency: Quantity,
    distance: Quantity = "3 m",
    impedance: Quantity | None = None,
) -> Calculation:
    """Antenna factor, gain, aperture, transmit factor and a loop's factors, from any one of them."""
    given.one_of(antenna=antenna, aperture=aperture, transmit_factor=transmit_factor)
    frequency_hz, distance_m = given.frequency(frequency), given.length(distance)
    ohm = None if impedance is None else given.impedance(impedance)
    if aperture is not None:
        known = given.antenna_of_aperture(aperture, frequency_hz)
    elif transmit_factor is not None:
        known = given.antenna_of_transmit_factor(transmit_factor, distance_m, ohm or 50.0)
    else:
        known = _loading.antenna(antenna or "", ohm)
    return antennas.figures(known, frequency_hz, distance_m, ohm or known.impedance_ohm)


def aperture(
    *,
    antenna: AnyAntenna,
    reference: Quantity,
    frequency: Quantity | None = None,
    gain_slope: Quantity | None = None,
    path_gain: Quantity | None = None,
) -> Calculation:
    """The correction for a horn's gain slope, and the constant that turns the result into a field."""
    reference_hz = given.frequency(reference, "reference frequency")
    setup = Setup(_loading.chain(_loading.antenna(antenna), (), None, path_gain))
    if gain_slope is not None:
        setup = with_gain_slope(setup, reference_hz, given.slope(gain_slope, "gain slope", -60))
    return receiving.constant_aperture(
        setup, reference_hz, None if frequency is None else given.frequency(frequency)
    )


def units(*, level: str, to: str | None = None, impedance: Quantity = 50) -> Calculation:
    """A power, a voltage or a field in the other units of its family."""
    unit = None if to is None else given.unit(to)
    return conversion.convert(parse_any_level(level), given.impedance(impedance), unit)


def friis(
    *,
    frequency: Quantity,
    distance: Quantity,
    power: str | None = None,
    tx_antenna: AnyAntenna = "0 dBi",
    rx_antenna: AnyAntenna = "0 dBi",
) -> Calculation:
    """Free-space path loss, and the power received."""
    return propagation.friis(
        given.frequency(frequency),
        given.length(distance),
        None if power is None else parse_power(power),
        _loading.antenna(tx_antenna),
        _loading.antenna(rx_antenna),
    )


def distance(*, field: str, distance: Quantity, to: Quantity, slope: Quantity = 20) -> Calculation:
    """A field or a limit at another distance. The slope is in dB per decade."""
    from_m, to_m = given.length(distance), given.length(to)
    return propagation.scaled(parse_field(field), from_m, to_m, given.slope(slope, "slope", 0))


def far_field(
    *, frequency: Quantity, size: Quantity | None = None, distance: Quantity | None = None
) -> Calculation:
    """Where the far field begins."""
    return propagation.far_field(
        given.frequency(frequency),
        None if size is None else given.length(size, "size"),
        None if distance is None else given.length(distance),
    )


def mismatch(
    *,
    vswr: Quantity | None = None,
    return_loss: Quantity | None = None,
    reflection: Quantity | None = None,
    mismatch_loss: Quantity | None = None,
    load: Quantity | None = None,
    impedance: Quantity = 50,
) -> Calculation:
    """VSWR, return loss, reflection and mismatch loss, from any one of them or from a resistive load."""
    ways = {
        "vswr": vswr,
        "return_loss": return_loss,
        "reflection": reflection,
        "mismatch_loss": mismatch_loss,
        "load": load,
    }
    how = given.one_of(**ways)
    return antennas.mismatch(*given.match(how, str(ways[how]), given.impedance(impedance)))


def amplifier(
    *,
    field: str,
    distance: Quantity = "3 m",
    antenna: AnyAntenna,
    frequency: Quantity | None = None,
    start: Quantity | None = None,
    stop: Quantity | None = None,
    vswr: Quantity | None = None,
    headroom: Quantity | None = None,
    reference_offset: Quantity | None = None,
    am_depth: Quantity | None = None,
    cables: AnyParts = (),
    customary: bool = False,
    rating: str | None = None,
) -> Calculation:
    """The power that makes a field, with only the allowances asked for.

    With no `frequency` it works across a band, by default all that the tables reach, and the result has a
    `curve`. `vswr="antenna"` takes the antenna's VSWR table.
    """
    loaded_antenna = _loading.antenna(antenna)
    allowances = sizing.Allowances(
        vswr=None if vswr is None else _vswr_table(vswr, loaded_antenna),
        headroom_db=None if headroom is None else given.headroom(headroom),
        reference_offset_m=None if reference_offset is None else given.offset(reference_offset),
        am_depth=None if am_depth is None else given.depth(am_depth),
    )
    test = sizing.ImmunityTest(
        parse_field(field),
        given.length(distance),
        loaded_antenna,
        _loading.chain(loaded_antenna, cables),
        allowances.or_customary(loaded_antenna) if customary else allowances,
        None if rating is None else parse_power(rating, "rating"),
    )
    if frequency is not None:
        if start is not None or stop is not None:
            raise InputError(
                "A frequency and a band are both given. Leave out the frequency, or start and stop."
            )
        return sizing.at_frequency(test, given.frequency(frequency))
    start_hz, stop_hz = test.span_hz
    start_hz = start_hz if start is None else given.frequency(start, "start frequency")
    stop_hz = stop_hz if stop is None else given.frequency(stop, "stop frequency")
    if not start_hz or math.isinf(stop_hz):
        raise InputError(
            f"'{loaded_antenna.name}' has no band of its own. Give a frequency, or a start and a stop."
        )
    return sizing.across_band(test, start_hz, stop_hz)


def _vswr_table(vswr: Quantity, loaded_antenna: Antenna) -> Table:
    if str(vswr).strip().lower() != "antenna":
        return Table.constant(given.vswr(vswr))
    if loaded_antenna.vswr is None:
        raise InputError(f"'{loaded_antenna.name}' has no VSWR table. Give the VSWR as a number, such as 2.")
    return loaded_antenna.vswr
