"""The whole matrix of the invariants, of which the suite runs a seeded slice.

python -m tests.invariants [PYTEST OPTIONS, such as -n 2 or -k rigol]
"""

import os
import sys
from pathlib import Path

import pytest

from tests.invariants.bench import WHOLE_MATRIX

if __name__ == "__main__":
    os.environ[WHOLE_MATRIX] = "1"
    sys.exit(pytest.main([str(Path(__file__).parent), *sys.argv[1:]]))
