"""Reading a text file in any common encoding."""

import codecs
import re
from pathlib import Path

from fieldsweep.errors import InputError

MAX_BYTES = 200_000_000

_MARKS = (  # UTF-32 first: its little-endian mark begins as UTF-16's does
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
# µ in the DOS, Japanese, Chinese and Korean code pages. The one-byte Windows code pages all use B5.
_OTHER_MICRO = re.compile(rb"(?<=[dD][bB])(?:\xe6|\x83\xca|\xa6\xcc|\xa3\x67|\xa5\xec)(?=[vVaA])")
# A code page shows by a table's words for frequency and average.
_CODE_PAGES = [
    (word, code_page)
    for code_page, words in {
        "gbk": "频率 平均", "cp932": "周波数 平均", "cp950": "頻率 平均", "cp949": "주파수 평균",
        "cp1251": "астота редн", "cp1250": "Częstot Średni",
    }.items()
    for word in words.split()
]  # fmt: skip
# Some analyzers write each cell as a C string, terminator and all.
_TERMINATORS = re.compile(r'\0++(?=[,;\t\n" ]|\Z)|\x1a\s*\Z')


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            # Windows commits all the memory that a read asks for, so ask for little more than the size.
            content = b"" if (size := path.stat().st_size) > MAX_BYTES else stream.read(size + 1)
            if len(content) > size:  # a pipe or a device has no size, so the read is bounded as well
                content += stream.read(MAX_BYTES - size)
    except OSError as error:
        problem = "it is a folder" if path.is_dir() else error.strerror
        is_refused = isinstance(error, PermissionError) and not path.is_dir()
        remedy = (
            "Close any program that has it open, and check that you may read it"
            if is_refused
            else "Check the path"
        )
        raise InputError(f"Cannot read '{path}': {problem}. {remedy}.") from error
    check_size(max(size, len(content)), path.name)
    return content


def check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"'{name}' is over {MAX_BYTES // 10**6} MB, the most that Fieldsweep reads. Split it in parts."
        )


def read_text(path: Path) -> str:
    """The file's text with LF line ends, whatever its encoding."""
    return decode(read_bytes(path))


def decode(content: bytes) -> str:
    if encoding := _wide_encoding(content):
        return tidy(content.decode(encoding, errors="replace"))
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return tidy(content.decode("utf-8"))
    except UnicodeDecodeError:
        for word, code_page in _CODE_PAGES:
            if word.encode(code_page) in content[:20_000]:
                return tidy(content.decode(code_page, errors="replace"))
        return tidy(_OTHER_MICRO.sub(b"\xb5", content).decode("cp1252", errors="replace"))


def _wide_encoding(content: bytes) -> str | None:
    for marks, encoding in _MARKS:
        if content.startswith(marks):
            return encoding
    # With no mark, UTF-16 shows by the zero in every other byte.
    even, odd = content[:2000:2], content[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return encoding
    return None


def tidy(text: str) -> str:
    """The text with LF line ends, and without byte order marks and terminators."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")
    return _TERMINATORS.sub("", text) if "\0" in text or "\x1a" in text else text
