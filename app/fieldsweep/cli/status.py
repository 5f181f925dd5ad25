"""The exit statuses that scripts rely on."""

from enum import IntEnum


class Status(IntEnum):
    PASS = 0
    FAIL = 1
    BAD_INPUT = 2
    INCONCLUSIVE = 3
    INSTRUMENT_ERROR = 4
    INTERNAL_ERROR = 70
    INTERRUPTED = 130
    BROKEN_PIPE = 141

    @classmethod
    def of(cls, verdict: str | None) -> "Status":
        return cls[verdict.upper()] if verdict else cls.PASS
