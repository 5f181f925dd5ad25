"""The small TOML files in the user's folder that carry choices from one run to the next."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

from fieldsweep.files.profiles.base import Section
from fieldsweep.files.profiles.document import parse_toml, validated
from fieldsweep.files.text import read_text
from fieldsweep.files.workspace.storage import home, locked_home, store


class SettingsFile(Section):
    file_name: ClassVar[str]

    @classmethod
    def load(cls) -> Self:
        """The settings in the file, or the defaults if there is none."""
        if not (path := home() / cls.file_name).exists():
            return cls()
        return validated(cls, parse_toml(read_text(path), str(path)), str(path))

    @classmethod
    def update(cls, changes_to: Callable[[Self], Mapping[str, Any]]) -> None:
        """Change some keys of the file as it is now, which another window may have written meanwhile."""
        with locked_home():
            stored = cls.load()
            if (changed := stored.model_copy(update=changes_to(stored))) != stored:
                changed.save()

    def save(self) -> None:
        import tomli_w

        store(home() / self.file_name, tomli_w.dumps(self.model_dump(exclude_none=True)))
