"""What the rules ask of a transmitter's figures, and of the measurement."""

import math
from collections.abc import Iterator
from dataclasses import replace

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice, Span
from fieldsweep.engine.limits.scan_ranges import top_of_scan_hz
from fieldsweep.engine.limits.transmitter_rule import Requirement, TransmitterRule
from fieldsweep.engine.transmitter.figures import Figure, Quantity
from fieldsweep.engine.transmitter.power import Powers
from fieldsweep.engine.units.quantities import format_frequency, format_span
from fieldsweep.errors import InputError

# With no limit, the edges of these are shown: 47 CFR 18.301, and the 433 MHz band of ITU region 1.
_ISM_BANDS = ((433.05e6, 434.79e6), (902e6, 928e6), (2400e6, 2483.5e6), (5725e6, 5850e6))
_OWN_WIDTH = 0.0051  # a band this narrow is the width that 15.231(c) allows around one frequency
FREE_GAIN_DBI = 6.0  # 15.247(b)(4): each dB more lowers the limit of the conducted power by 1 dB
LEAST_GAIN_DBI = -10.0  # estimate: under that of a poor antenna on a small board

_BANDWIDTHS = {
    "6 db bandwidth": Quantity.BANDWIDTH_6_DB,
    "20 db bandwidth": Quantity.BANDWIDTH_20_DB,
    "99 % bandwidth": Quantity.BANDWIDTH_99,
}


def rule_of(setup: Setup) -> TransmitterRule | None:
    return setup.limit.transmitter if setup.limit else None


def band_of(setup: Setup, frequency_hz: float) -> Span | None:
    if rule := rule_of(setup):
        return rule.band_hz
    return next((band for band in _ISM_BANDS if band[0] < frequency_hz < band[1]), None)


def channels_needed(setup: Setup) -> int:
    """15.31(m): one for a range of 1 MHz or less, two up to 10 MHz, and else three."""
    bands = [rule.band_hz for each in setup.by_limit() if (rule := rule_of(each))]
    width_hz = max((high - low for low, high in bands if high - low > _OWN_WIDTH * high), default=0.0)
    return 1 + (width_hz > 1e6) + (width_hz > 10e6)


def harmonic_numbers(frequency_hz: float) -> range:
    """As far as 15.33(a) asks."""
    top_hz = top_of_scan_hz("fcc-intentional", 0.0, frequency_hz)
    return range(2, min(math.floor(top_hz / frequency_hz + 1e-6), 10) + 1)


def allows_conducted(setup: Setup) -> bool:
    """Whether the rule has clauses for the radio's connector."""
    rule = rule_of(setup)
    return bool(rule and any(each.figure == "conducted power" for each in rule.requirements))


def check_fits(setup: Setup, frequency_hz: float) -> None:
    if setup.chain.antenna:
        setup.chain.antenna.refuse_probe()
    for each in setup.by_limit():
        if each.limit and (each.chain.radiated or each.limit.unit != "dBuV/m"):
            each.level_unit()
        if each.limit and (rule := rule_of(each)) and not rule.band_hz[0] <= frequency_hz <= rule.band_hz[1]:
            raise InputError(
                f"'{each.limit.name}' is for a transmitter from {format_span(*rule.band_hz)}, and not at "
                f"{format_frequency(frequency_hz)}. Give its frequency after the limit's @, or another limit."
            )


def most_density_dbm(setup: Setup, gain_dbi: float | None) -> float:
    """The lowest limit on the density, as EIRP with an antenna and else conducted."""
    rules = filter(None, map(rule_of, setup.by_limit()))
    limits = [each.most for rule in rules for each in rule.requirements if each.figure == "density"]
    if setup.chain.radiated:
        added_db = LEAST_GAIN_DBI if gain_dbi is None else min(gain_dbi, FREE_GAIN_DBI)
    else:
        added_db = -max((gain_dbi or 0.0) - FREE_GAIN_DBI, 0.0)
    return min((each for each in limits if each is not None), default=math.inf) + added_db


def ruled(figures: list[Figure], powers: Powers | None, setup: Setup, gain_dbi: float | None) -> list[Figure]:
    """The figures with their limits. A requirement that none of them answers as it stands adds one."""
    rule, figures = rule_of(setup), list(figures)
    for requirement in rule.requirements if rule else ():
        assert rule
        for figure in _answers(requirement, rule.averaged, figures, powers, setup, gain_dbi):
            is_conducted = requirement.figure in ("conducted power", "density")
            less_db = max((gain_dbi or 0.0) - FREE_GAIN_DBI, 0.0) * is_conducted
            most, at_best = (
                None if each is None else each - less_db for each in (requirement.most, requirement.at_best)
            )
            if most is not None and at_best is not None and figure.low > at_best:
                most = at_best
            elif most is not None and at_best is not None and figure.low > most:
                message = (
                    f"It complies only with {requirement.condition} ({requirement.clause}), which is not "
                    "measured. Check that, or lower it."
                )
                figure = replace(figure, condition=Notice("condition", message))
            note = f"{figure.note} {requirement.note * (gain_dbi is None)}".strip()
            figure = replace(figure, clause=requirement.clause, least=requirement.least, most=most, note=note)
            same = [at for at, each in enumerate(figures) if each.name == figure.name and not each.is_judged]
            figures[slice(same[0], same[0] + 1) if same else slice(len(figures), None)] = [figure]
    return figures


def _answers(
    requirement: Requirement,
    averaged: bool,
    figures: list[Figure],
    powers: Powers | None,
    setup: Setup,
    gain_dbi: float | None,
) -> Iterator[Figure]:
    def of(quantity: Quantity) -> Figure:
        return next(each for each in figures if each.quantity == quantity)

    kind, is_radiated = requirement.figure, setup.chain.radiated
    if kind in _BANDWIDTHS:
        yield of(_BANDWIDTHS[kind])
    elif kind == "eirp":
        yield of(Quantity.EIRP)
    elif kind == "eirp density":
        figure = powers.density_in(requirement.rbw_hz or 1e6) if powers else of(Quantity.EIRP)
        if not is_radiated:
            figure = of(Quantity.EIRP) if gain_dbi is None else figure.shifted(gain_dbi)
        name = f"EIRP in {format_frequency(requirement.rbw_hz or 1e6)}"
        yield replace(figure, quantity=Quantity.EIRP_DENSITY, name=name)
    else:
        if kind == "conducted power":
            mean = Quantity.EIRP if is_radiated else Quantity.CHANNEL_POWER
            figure = of(mean if averaged else Quantity.PEAK_POWER)
        elif powers and (requirement.rbw_hz or 0.0) > 100e3:
            figure = powers.density_in(requirement.rbw_hz or 0.0)
        else:
            figure = of(Quantity.DENSITY if averaged else Quantity.PEAK_DENSITY)
        yield _conducted(figure, kind, gain_dbi) if is_radiated else figure


def _conducted(eirp: Figure, kind: str, gain_dbi: float | None) -> Figure:
    """From the EIRP. A gain over 6 dBi lowers the limit as much as the power, so it changes no verdict."""
    is_power = kind == "conducted power"
    quantity = Quantity.CONDUCTED_POWER if is_power else Quantity.CONDUCTED_DENSITY
    figure = replace(eirp, quantity=quantity, name="Conducted power" if is_power else "Conducted density")
    figure = replace(figure, plot=None, note=f"From the row “{eirp.name}”.")
    if gain_dbi is not None:
        return figure.shifted(-gain_dbi)
    if figure.doubt and figure.doubt.code == "bandwidth":  # the gain widens the bounds more
        figure = replace(figure, doubt=None)
    message = (
        "The gain of the radio's antenna is taken as −10 to +6 dBi; more would lower the limit as much as "
        "the figure. Give it (--radio-gain), or measure at the radio's connector."
    )
    return figure.between(
        figure.low - FREE_GAIN_DBI, figure.high - LEAST_GAIN_DBI, Notice("radio-gain", message)
    )
