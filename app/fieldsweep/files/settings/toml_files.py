"""The small TOML files in the user's folder that carry choices from one run to the next."""

from typing import ClassVar, Self

from fieldsweep.files.profiles.base import Section
from fieldsweep.files.profiles.document import parse_toml, validated
from fieldsweep.files.text import read_text
from fieldsweep.files.workspace.storage import home, store


class SettingsFile(Section):
    file_name: ClassVar[str]

    @classmethod
    def load(cls) -> Self:
        """The settings in the file, or the defaults if there is none."""
        if not (path := home() / cls.file_name).exists():
            return cls()
        return validated(cls, parse_toml(read_text(path), str(path)), str(path))

    def save(self) -> None:
        import tomli_w

        store(home() / self.file_name, tomli_w.dumps(self.model_dump(exclude_none=True)))
