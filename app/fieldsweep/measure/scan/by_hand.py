"""Sweeping on while the user turns the product, until a call that waits for their word returns."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor


def while_asking(ask: Callable[[str], object], instruction: str, look: Callable[[], object]) -> None:
    """`ask` stays on the caller's thread, where Ctrl-C and a program's own dialogs need it."""
    answered = threading.Event()

    def keep_looking() -> None:
        look()
        while not answered.is_set():
            look()

    with ThreadPoolExecutor(1, "turning by hand") as pool:
        looking = pool.submit(keep_looking)
        try:
            ask(instruction)
        finally:
            answered.set()
        looking.result()
