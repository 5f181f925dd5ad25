"""The layout of a recording, and how its values become rows."""

import contextlib
import dataclasses
import os
import sqlite3
import types
import typing
from collections.abc import Callable
from enum import Enum
from functools import cache
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

import numpy as np

from fieldsweep.engine.readings.scan import Scan
from fieldsweep.files.recording.keys import KEYS
from fieldsweep_drivers.sweep import Floats

VERSION = 1
APPLICATION_ID = int.from_bytes(b"FSWP")
SUFFIX = ".fsw"

TABLES = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE blobs (id INTEGER PRIMARY KEY, content BLOB NOT NULL);
CREATE TABLE axes (id INTEGER PRIMARY KEY, frequency_hz BLOB NOT NULL);
CREATE TABLE sweeps (
    id INTEGER PRIMARY KEY, time_s REAL, role TEXT NOT NULL, axis INTEGER NOT NULL REFERENCES axes,
    facts TEXT NOT NULL, reading BLOB NOT NULL
);
CREATE TABLE setups (id INTEGER PRIMARY KEY, time_s REAL NOT NULL, toml TEXT NOT NULL);
CREATE TABLE state (name TEXT PRIMARY KEY, json TEXT NOT NULL);
"""


def is_sqlite(path: Path) -> bool:
    try:
        if not path.is_file():  # what is read from a pipe is gone
            return False
        with path.open("rb") as stream:
            return stream.read(16) == b"SQLite format 3\0"
    except OSError:
        return False  # whoever reads it as a trace will say why


def connect(path: Path) -> contextlib.closing[sqlite3.Connection]:
    """Never creates it. Even a reader may write, for SQLite has to undo what a kill left half done."""
    return contextlib.closing(sqlite3.connect(f"{sqlite_uri(path.absolute())}?mode=rw", uri=True))


def may_be_held(error: Exception) -> bool:
    """Whether SQLite says this of a file that another program has locked or holds open."""
    codes = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY)
    return getattr(error, "sqlite_errorcode", None) in codes


def sqlite_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so the server of a Windows share becomes part of the path."""
    name = path.as_posix()
    return f"file://{quote(os.fsencode(name if name.startswith('/') else f'/{name}'), safe='/:')}"


def packed(values: Floats) -> bytes:
    """One byte for the width, then little-endian floats: of 4 bytes where that loses nothing, else of 8."""
    with np.errstate(over="ignore"):
        narrow = values.astype("<f4")
    if np.array_equal(narrow, values, equal_nan=True):
        return b"\4" + narrow.tobytes()
    return b"\x08" + values.astype("<f8").tobytes()


def unpacked(content: bytes) -> Floats:
    return np.frombuffer(content, f"<f{content[0]}", offset=1).astype(np.float64)


def encoded(value: Any, keep: Callable[[Floats | bytes], int]) -> Any:
    """For JSON. An array or a file goes to `keep`, and the number that it gives stands in its place."""
    if isinstance(value, np.ndarray | bytes):
        return keep(value)
    if dataclasses.is_dataclass(value):
        keys = KEYS[type(value)]
        return {key: encoded(getattr(value, name), keep) for name, key in keys.items()}
    if isinstance(value, tuple):
        return [encoded(each, keep) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def decoded(kind: Any, data: Any, fetch: Callable[[int], bytes]) -> Any:
    """The reverse of `encoded`. A field that an older recording lacks takes its default."""
    if data is None:
        return None
    if typing.get_origin(kind) in (types.UnionType, typing.Union):
        kind = typing.get_args(kind)[0]
    if kind == Floats:
        return unpacked(fetch(data))
    if kind is bytes:
        return fetch(data)
    if typing.get_origin(kind) is tuple:
        kinds = typing.get_args(kind)
        kinds = kinds[:1] * len(data) if kinds[-1] is Ellipsis else kinds
        return tuple(decoded(each, item, fetch) for each, item in zip(kinds, data, strict=True))
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        if kind is Scan and "remaining" not in data:  # it is from before the tasks were stored
            data = data | {"interruption": data.get("unfinished", "")}
        stored = {name: data[KEYS[kind][name]] for name in _fields(kind) if KEYS[kind][name] in data}
        return kind(**{name: decoded(_fields(kind)[name], each, fetch) for name, each in stored.items()})
    if isinstance(kind, type) and (issubclass(kind, Enum) or kind in (float, int, bool, str)):
        return kind(data)
    return data


_fields = cache(typing.get_type_hints)
