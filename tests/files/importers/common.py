"""The numbers that the fixtures hold, and ways to read a text as a user would."""

from pathlib import Path

from fieldsweep.files.importers.opening import Hints, Pasted, read_as_profile
from tests.making import read_trace

FIXTURES = Path(__file__).parent / "fixtures"

TRACE_HZ = [30e6, 30.05e6, 30.1e6, 30.15e6, 30.2e6]
TRACE_DBM = [-70.5, -62.25, -41.75, -66.5, -71.25]
TRACE_DBUV = [36.5, 44.75, 65.25, 40.5, 35.75]
TABLE_HZ = [30e6, 100e6, 300e6, 1000e6, 2000e6]
FACTOR_DB_M = [18.5, 10.25, 13.75, 22.5, 27.25]
LOSS_DB = [0.25, 0.5, 0.75, 1.5, 2.25]
DBUV_MINUS_DBM = 106.9897


def fixture(name):
    return (FIXTURES / name).read_bytes().decode("latin-1")


def trace(text, **hints):
    return read_trace(Pasted(text), Hints(**hints))


def component(text, role, variant="", name="table.csv"):
    profile, notices = read_as_profile(Pasted(text, name), role, variant)
    return profile.build(name), notices


def points(built):
    return list(zip(built.table.frequency_hz.tolist(), built.table.value_db.tolist(), strict=True))


def said(notices):
    return " ".join(notice.message for notice in notices)
