"""One module for each family of analyzers."""

from ..instrument import Model
from . import keysight

MODELS: dict[str, Model] = {
    "keysight": keysight.X_SERIES,
}
