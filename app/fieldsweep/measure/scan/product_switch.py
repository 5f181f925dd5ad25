"""Having the product switched off for a moment during a scan."""

import contextlib
from collections.abc import Iterator

from fieldsweep.errors import InputError
from fieldsweep.measure.scan.sweeper import Sweeper


@contextlib.contextmanager
def product_off(sweeper: Sweeper, prompt: str) -> Iterator[bool]:
    """False if there is nobody to ask."""
    if switch := sweeper.switch_product:
        switch(False)
        try:
            yield True
        finally:
            switch(True)
        return
    try:
        sweeper.move(None, prompt)
    except (EOFError, InputError):
        yield False
        return
    yield True
    sweeper.move(None, "Switch the product on again, and let it start.")
