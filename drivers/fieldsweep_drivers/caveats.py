"""What a driver could not check, in words that say what to do. Each caveat is a code and a message."""

from collections.abc import Collection, Sequence

from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.sweep import AC_COUPLED, CONFIRMABLE, FELL_SILENT, UNCHECKED

Caveat = tuple[str, str]

_CHECK_PANEL = (
    "Check the analyzer's front panel, then choose “Front panel checked” in the menu, or give "
    "scan or leak --panel-checked."
)


def unseen(identity: Identity, settings: Sequence[str], reads_low: bool, panel_checked: bool) -> Caveat:
    """For settings that cannot be read. `reads_low` says that one of them can hide a level error."""
    named = f"The {identity} cannot be asked about these: {', '.join(settings)}."
    if panel_checked:
        return "corrections-unknown", f"{named} The result rests on your word that none is in use."
    if reads_low:
        return UNCHECKED, f"{_CHECK_PANEL} A setting left on can make it read low. {named}"
    return "corrections-unknown", f"{named} Make sure on its front panel that none is in use."


def inferred(found: str, panel_checked: bool) -> Caveat:
    """For a setting that no query shows, but that the trace suggests."""
    if panel_checked:
        return "corrections-unknown", f"The trace suggests {found}. The result rests on your word against it."
    return UNCHECKED, f"{_CHECK_PANEL} The trace suggests {found}."


def unread(identity: Identity, name: str, wanted: str, confirmed: Collection[str]) -> Caveat:
    """For one of `CONFIRMABLE`. `wanted` is what the screen should show."""
    if name in confirmed:
        return "confirmed", f"The {identity} does not report its {name}. You confirmed it: {wanted}."
    return (
        name,
        f"Check that the analyzer shows {wanted} ({CONFIRMABLE[name]} key), then confirm the {name} in the "
        f"window, or give scan or leak --confirm {name}. The {identity} does not report it.",
    )


def not_settable(driver: str, identity: Identity, words: str) -> Caveat:
    return (
        "setting-ignored",
        f"The {driver} driver has no {words} to set on the {identity}. "
        "If one is fitted, set it on the front panel.",
    )


def pulses_read_low(identity: Identity) -> Caveat:
    return (
        "pulses-read-low",
        f"The {identity} listens to each frequency for a moment only, so pulses and bursts can read low or "
        "be missed. Hold the maximum over many sweeps, and keep a wide margin.",
    )


def fell_silent(identity: Identity, queries: Sequence[str]) -> Caveat:
    return (
        FELL_SILENT,
        f"Switch the analyzer off and on, and connect again. The {identity} no longer answers "
        f"{', '.join(queries)}, as it did before. If that stays so, run `fieldsweep doctor --resource "
        "ADDRESS`, which finds out afresh what it answers.",
    )


def ac_coupled(identity: Identity, is_known: bool) -> Caveat:
    state = "is AC-coupled" if is_known else "may be AC-coupled (it does not say)"
    return AC_COUPLED, f"The input of the {identity} {state}, so it can read low below about 1 MHz."


def clipped(reference_dbm: float) -> Caveat:
    return (
        "over-reference",
        f"Raise the reference level. A signal reaches {reference_dbm:g} dBm, and may read low.",
    )
