"""Which queries each analyzer answers, so that only its first connection has to find out."""

import contextlib
import hashlib
import time

from pydantic import Field

from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import VERSION, Section
from fieldsweep.files.settings.toml_files import SettingsFile
from fieldsweep_drivers.queries import KnownQueries

_TRUSTED_S = 7 * 24 * 3600.0  # our choice: a week later, all are tried again


class AnalyzerQueries(Section):
    tried_s: float  # as time.time()
    answered: tuple[str, ...] = ()
    silent: tuple[str, ...] = ()

    @property
    def is_recent(self) -> bool:
        return 0 <= time.time() - self.tried_s < _TRUSTED_S


class QueriesFile(SettingsFile):
    file_name = "known-queries.toml"

    version: int = VERSION
    analyzers: dict[str, AnalyzerQueries] = Field(default_factory=dict)


class StoredQueries:
    """The drivers' `QueryMemory`. It only saves time, so a file that cannot be used is passed over."""

    def __init__(self, afresh: bool = False) -> None:
        """With `afresh` nothing is recalled, and what is found replaces what was known."""
        self._afresh = afresh

    def recall(self, instrument: str) -> KnownQueries:
        entry = None if self._afresh else _recent().get(_key(instrument))
        return KnownQueries(frozenset(entry.answered), frozenset(entry.silent)) if entry else KnownQueries()

    def remember(self, instrument: str, known: KnownQueries) -> None:
        analyzers, key = _recent(), _key(instrument)
        tried_s = analyzers[key].tried_s if key in analyzers and not self._afresh else time.time()
        analyzers[key] = AnalyzerQueries(
            tried_s=tried_s, answered=tuple(sorted(known.answered)), silent=tuple(sorted(known.silent))
        )
        with contextlib.suppress(InputError, OSError):
            QueriesFile(analyzers=analyzers).save()


def _recent() -> dict[str, AnalyzerQueries]:
    with contextlib.suppress(InputError, OSError):
        if (stored := QueriesFile.load()).version == VERSION:
            return {key: entry for key, entry in stored.analyzers.items() if entry.is_recent}
    return {}


def _key(instrument: str) -> str:
    """A digest, which keeps serial numbers out of the file."""
    return hashlib.sha256(instrument.encode()).hexdigest()[:16]
