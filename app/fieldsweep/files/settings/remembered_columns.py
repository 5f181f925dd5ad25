"""The columns that the user chose for each layout of file."""

from pydantic import ConfigDict, Field

from fieldsweep.files.profiles.base import VERSION
from fieldsweep.files.settings.toml_files import SettingsFile


class RememberedColumns(SettingsFile):
    file_name = "columns.toml"
    model_config = ConfigDict(extra="allow")  # a later release's keys survive a visit by this one

    version: int = VERSION
    columns: dict[str, str] = Field(default_factory=dict)  # as --columns takes them, by use and layout


def recall(use: str, likeness: str) -> str | None:
    """`use` is what the file serves as, such as trace or antenna."""
    return RememberedColumns.load().columns.get(f"{use}: {likeness}")


def remember(use: str, likeness: str, columns: str | None) -> None:
    """None forgets."""
    given = {f"{use}: {likeness}": columns}
    if recall(use, likeness) != columns:
        RememberedColumns.update(
            lambda stored: {"columns": {key: text for key, text in (stored.columns | given).items() if text}}
        )
