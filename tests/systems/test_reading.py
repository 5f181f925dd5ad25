import tracemalloc

from fieldsweep.files.text import read_bytes
from tests.making import write


def test_a_small_file_takes_little_memory(tmp_path):
    """Linux hides the cost of asking for more. Windows pays it for each profile of the library."""
    path = write(tmp_path / "small.csv", "1,2")
    tracemalloc.start()
    try:
        assert read_bytes(path) == b"1,2"
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()
