"""Pictures of streets: from an MBTiles file, or from an address that the user gave, through a cache.

A tile is named by its zoom, column and row, as web maps do. Every call may wait on a disk or a network.
"""

import hashlib
import html
import re
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Protocol
from urllib.parse import urlsplit

from fieldsweep.errors import InputError
from fieldsweep.files.recording.schema import sqlite_uri
from fieldsweep.files.workspace.storage import home, write_atomically

Tile = tuple[int, int, int]
MOST_TILE_BYTES = 2_000_000
MOST_CACHE_BYTES = 500_000_000
_FRESH_S = 30 * 86400.0
_WAIT_S = 5.0
_RETRY_S = 30.0  # after a failure, so that a truck with no signal does not wait at every tile
_PICTURES = (b"\x89PNG", b"\xff\xd8", b"RIFF")


class TileSource(Protocol):
    credit: str
    zooms: range

    def tile(self, tile: Tile) -> bytes | None:
        """None if there is no such tile. Raises InputError if that cannot be found out."""


def open_tiles(source: str, credit: str = "") -> TileSource:
    """`source` is an MBTiles file, or an address with {z}, {x} and {y} in it."""
    return WebTiles(source, credit) if "://" in source else FileTiles(Path(source), credit)


def check_address(address: str) -> str:
    """Returns its host."""
    host = ""
    with suppress(ValueError):
        parts = urlsplit(address)
        host = (parts.hostname or "") if parts.scheme in ("http", "https") and parts.port != 0 else ""
    if not host or "{" in host or set(re.findall(r"{[^}]*}", address)) != {"{z}", "{x}", "{y}"}:
        raise InputError(
            "A tile address begins with https:// or http://, and has {z}, {x} and {y}, and no other "
            "braces. Copy it from your map's provider."
        )
    return host


class FileTiles:
    def __init__(self, path: Path, credit: str = "") -> None:
        self._path = path
        if not path.is_file():
            raise InputError(f"There is no MBTiles file '{path}'. Check the path.")
        stated = dict(self._query("SELECT name, substr(value, 1, 2000) FROM metadata LIMIT 1000"))
        ((low, high, first),) = self._query(
            "SELECT (SELECT min(zoom_level) FROM tiles), (SELECT max(zoom_level) FROM tiles), "
            "(SELECT substr(tile_data, 1, 4) FROM tiles LIMIT 1)"
        )
        is_picture = isinstance(first, bytes) and first.startswith(_PICTURES)
        if not (is_picture and isinstance(low, int) and isinstance(high, int) and 0 <= low <= high <= 30):
            raise InputError(
                f"'{path.name}' holds no picture tiles. Export it as PNG or JPEG, not as vector tiles."
            )
        self.zooms = range(low, high + 1)
        named = html.unescape(re.sub("<[^>]*>", "", str(stated.get("attribution") or "")))
        self.credit = credit or " ".join(named.split()) or path.name

    def tile(self, tile: Tile) -> bytes | None:
        zoom, column, row = tile
        found = self._query(
            "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ? LIMIT 1",
            (zoom, column, 2**zoom - 1 - row),  # MBTiles counts rows from the south
        )
        return found[0][0] if found and isinstance(found[0][0], bytes) else None

    def _query(self, query: str, values: tuple[int, ...] = ()) -> list[Any]:
        deadline = time.monotonic() + 4 * _WAIT_S
        try:
            with closing(sqlite3.connect(f"{sqlite_uri(self._path.absolute())}?mode=ro", uri=True)) as db:
                db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MOST_TILE_BYTES)
                db.set_progress_handler(lambda: time.monotonic() > deadline, 10_000)
                return db.execute(query, values).fetchall()
        except sqlite3.Error as error:
            raise InputError(
                f"Cannot read tiles from '{self._path.name}': {error}. Choose an MBTiles file with tiles "
                f"under {MOST_TILE_BYTES // 10**6} MB each."
            ) from error


class WebTiles:
    zooms = range(20)

    def __init__(self, address: str, credit: str = "") -> None:
        host = check_address(address)
        self._address, self._host, self.credit = address, host, credit or f"Map: {host}"
        self._folder = home() / "tiles" / hashlib.sha256(address.encode(errors="replace")).hexdigest()[:16]
        self._failure: tuple[float, InputError] | None = None
        _trim_cache(self._folder.parent)

    def tile(self, tile: Tile) -> bytes | None:
        path, kept = self._folder / "-".join(map(str, tile)), None
        with suppress(OSError):
            kept = path.read_bytes()
            if time.time() - path.stat().st_mtime < _FRESH_S:
                return kept
        if not self._failure or time.monotonic() > self._failure[0]:
            try:
                if content := self._fetch(tile):
                    with suppress(OSError, InputError):  # it can be shown without being kept
                        self._folder.mkdir(parents=True, exist_ok=True)
                        write_atomically(path, content)
                return content
            except InputError as error:
                self._failure = time.monotonic() + _RETRY_S, error
        if kept:
            return kept
        raise self._failure[1]

    def _fetch(self, tile: Tile) -> bytes | None:
        from http.client import HTTPException
        from urllib import request

        address = self._address
        for name, number in zip("zxy", tile, strict=True):
            address = address.replace(f"{{{name}}}", str(number))
        # With no other handlers no redirection is followed, so only the address given is ever asked.
        opener, is_local = request.OpenerDirector(), self._host in ("localhost", "127.0.0.1", "::1")
        for handler in (
            request.ProxyHandler({} if is_local else None),
            request.HTTPHandler(),
            request.HTTPSHandler(),
        ):
            opener.add_handler(handler)
        opener.addheaders = [("User-Agent", "Fieldsweep (cable leakage map)")]
        try:
            with opener.open(address, timeout=_WAIT_S) as reply:
                status, content = reply.status, bytes(reply.read(MOST_TILE_BYTES + 1))
                is_whole = not reply.length
        except (OSError, HTTPException, ValueError) as error:
            raise InputError(
                f"No map tiles from {self._host}: {getattr(error, 'reason', error)}. Check the address and "
                "the connection, or use an MBTiles file."
            ) from error
        if status in (204, 404):
            return None
        if (
            status != 200
            or len(content) > MOST_TILE_BYTES
            or not (is_whole and content.startswith(_PICTURES))
        ):
            most = f"{MOST_TILE_BYTES // 10**6} MB"
            answer = f"no whole picture under {most}" if status == 200 else f"status {status}"
            raise InputError(f"No map tiles from {self._host}: it answers with {answer}. Check the address.")
        return content


def _trim_cache(folder: Path) -> None:
    """Delete the oldest tiles while there are too many."""
    with suppress(OSError):
        total = 0
        for facts, path in sorted(
            ((at.stat(), at) for at in folder.glob("*/*")), key=lambda at: -at[0].st_mtime
        ):
            if (total := total + facts.st_size) > MOST_CACHE_BYTES:
                path.unlink()
