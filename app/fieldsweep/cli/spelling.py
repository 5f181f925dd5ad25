"""Spelling out the symbols that a file or pipe in a Windows code page cannot hold.

Python's own remedy, a question mark, would turn −12 dBm into ?12 dBm.
"""

import codecs
import io
import sys
import unicodedata

_HANDLER = "fieldsweep-spelling"
_IN_ASCII = {
    **dict.fromkeys("−–\N{EM DASH}\N{FIGURE DASH}\N{HYPHEN}\N{NON-BREAKING HYPHEN}", "-"),
    **dict.fromkeys("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}", " "),
    **dict.fromkeys("’\N{LEFT SINGLE QUOTATION MARK}\N{PRIME}", "'"),
    **dict.fromkeys("“”″", '"'),
    **dict.fromkeys("µμ", "u"),  # the micro sign and the Greek letter
    "×": "x", "·": "*", "±": "+/-", "√": "sqrt", "∞": "inf", "≤": "<=", "≥": ">=", "≈": "~",
    "²": "^2", "³": "^3", "°": " deg", "→": "->", "←": "<-", "…": "...", "⚠": "!", "●": "*",
    "Ω": "ohm", "π": "pi", "λ": "lambda", "η": "eta", "θ": "theta", "ω": "omega",
    "Γ": "Gamma", "Δ": "delta", "Σ": "sum",
}  # fmt: skip


def spell_out_on_standard_streams() -> None:
    """Replace only the characters that the encoding lacks, so a UTF-8 terminal sees no change."""
    codecs.register_error(_HANDLER, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def as_printed(text: str) -> str:
    """As standard output will show it, which can be longer."""
    codecs.register_error(_HANDLER, _spell_out)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, _HANDLER).decode(encoding)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    """The ASCII spelling of a symbol, a letter without its accent, or else a backslash escape."""
    base = unicodedata.normalize("NFD", character)[0]  # which also makes the ohm sign an omega
    if base in _IN_ASCII:
        return _IN_ASCII[base]
    if base.isascii() and base.isalpha():  # not the = that is left of ≠
        return base
    return character.encode("ascii", "backslashreplace").decode("ascii")
