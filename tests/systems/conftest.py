"""What differs most between systems. `.ci/windows --short` runs this folder under Wine."""

from tests.cli.conftest import fieldsweep

__all__ = ["fieldsweep"]
