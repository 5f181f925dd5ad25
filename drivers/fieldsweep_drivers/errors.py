"""Every message names the cause and the remedy, and is fit to show to the user as it is."""


class InstrumentError(Exception):
    """The analyzer could not be used."""


class LinkError(InstrumentError):
    """The link was refused, lost or silent, or it garbled a reply. Opening it again may help."""

    def __init__(self, message: str = "", reason: str = "") -> None:
        super().__init__(message)
        self.reason = reason  # what went wrong, without the resource, for a caller that words its own message


class RequestError(InstrumentError):
    """The address, the driver's name or the settings are wrong. Trying again will not help."""


class PositionerError(InstrumentError):
    """A turntable or a mast failed. Nothing tries again by itself."""


class Cancelled(Exception):
    """The caller asked to stop while the driver was waiting."""
