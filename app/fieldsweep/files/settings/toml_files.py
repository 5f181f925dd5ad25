"""The small TOML files in the user's folder that carry choices from one run to the next."""

from fieldsweep.files.profiles.base import Section
from fieldsweep.files.profiles.document import AnySection, parse_toml, validated
from fieldsweep.files.text import read_text
from fieldsweep.files.workspace.storage import home, store


def load_settings(model: type[AnySection], name: str) -> AnySection:
    """The settings in the named file, or the model's defaults if there is none."""
    if not (path := home() / name).exists():
        return model()
    return validated(model, parse_toml(read_text(path), str(path)), str(path))


def save_settings(choices: Section, name: str) -> None:
    import tomli_w

    store(home() / name, tomli_w.dumps(choices.model_dump(exclude_none=True)))
