"""Every message names the cause and the remedy, and is fit to show to the user as it is."""

from collections.abc import Sequence


class InputError(ValueError):
    """A value, a name or a file that the user gave cannot be used."""


class AmbiguityError(InputError):
    """A file leaves something open. The command line names the flag; the window asks."""

    def __init__(self, question: str, option: str, choices: Sequence[str], remedy: str = "") -> None:
        flag = "--" + option.replace("_", "-")
        remedy = remedy or f"Say which with {flag}: {', '.join(choices)}."
        super().__init__(f"{question} {remedy}")
        self.question = question
        self.option = option
        self.choices = tuple(choices)
        self.remedy = remedy
