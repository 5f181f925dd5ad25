import numpy as np
import pytest

from fieldsweep.plot.frame import bottom_for


@pytest.mark.parametrize(
    ("trace_db", "limit_db", "bottom_db"),
    [([22, 25], [148, 70], 20), ([-200, 50], [40, 46], -20), ([38, 39], [40, 46], 20)],
    ids=["far under the limit", "with deep dips", "close to it"],
)
def test_the_level_axis_reaches_the_trace(trace_db, limit_db, bottom_db):
    top_db = max(limit_db[0], 50) + 10
    assert bottom_for([np.array(trace_db, float), np.array(limit_db, float)], top_db) == bottom_db
