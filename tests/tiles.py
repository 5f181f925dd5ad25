"""Map tiles for the tests: in a file, and from a server on loopback."""

import sqlite3
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

from PySide6.QtGui import QColor, QImage

from fieldsweep.plot.picture import as_png


def tile(colour):
    image = QImage(256, 256, QImage.Format.Format_RGB32)
    image.fill(QColor(colour))
    return as_png(image)


def mbtiles(path, tiles):
    """`tiles` are by zoom, column and row from the south."""
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("CREATE TABLE metadata (name, value)")
        db.execute("INSERT INTO metadata VALUES ('attribution', '<a href=\"x\">&copy; County survey</a>')")
        db.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        db.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", [(*at, each) for at, each in tiles.items()])
    return path


@contextmanager
def tile_server(content, status=200):
    """Gives its address, and the paths that were asked for."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            self.wfile.write(content)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png", asked
        finally:
            server.shutdown()
