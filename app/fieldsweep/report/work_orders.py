"""Work orders in words, and as a table for a spreadsheet."""

from collections.abc import Sequence
from pathlib import Path

from fieldsweep.engine.leakage.index import LeakIndex, cumulative_index, percent, printed_index
from fieldsweep.engine.leakage.leak import Leak, LogBook
from fieldsweep.engine.leakage.orders import WorkOrder
from fieldsweep.files.csv_export import cell, csv_text
from fieldsweep.files.leak_log.coverage import StrandCoverage, strand_coverage
from fieldsweep.files.leak_log.indexing import has_coverage, index_of
from fieldsweep.files.workspace.storage import write_atomically
from fieldsweep.report import leak_words as words

HEADINGS = ("Order", "Leak", "µV/m at 3 m", "MHz", "Share of index", "Index after", "Location")
KEY = "* Needed to bring the index to 64.  ~ Estimated from a drive, and not yet measured."
_COLUMNS = (
    *("order", "leak", "reference", "needed_to_pass", "share_of_index", "index_after_db", "field_uv_m_at_3m"),
    *(
        "estimated",
        "limit_uv_m_at_3m",
        "levels",
        "latitude",
        "longitude",
        "location",
        "found",
        "cause",
        "notes",
    ),
    *("attempts", "simulated", "technician", "date_repaired", "cause_found", "after_uv_m_at_3m"),
)


def ranking_index(
    book: LogBook, coverage: str | float | None, uhf: bool = False, driven: StrandCoverage | None = None
) -> tuple[LeakIndex, str]:
    """The index that ranks the orders, and a sentence on it. The ranking is the same for any coverage."""
    driven = driven or strand_coverage(book.strand, book.track)
    if coverage is not None or has_coverage(book, driven):
        index = index_of(book, coverage, uhf=uhf, driven=driven)
        return index, f"{words.index_summary(index)} Plant examined: {percent(index.coverage)}."
    index = cumulative_index(book.leaks, 1.0, uhf=uhf)
    return (
        index,
        f"No coverage is known. With all of the plant examined the index is {printed_index(index.index_db)}"
        " (FCC 76.611).",
    )


def index_after(order: WorkOrder) -> str:
    return printed_index(order.index_after_db) if order.share else ""


def share(order: WorkOrder) -> str:
    return "not counted" if not order.share else f"{order.share:.1%}" if order.share >= 5e-4 else "<0.1%"


def rows(orders: Sequence[WorkOrder]) -> list[list[str]]:
    return [
        [
            f"{order.rank}{'*' * order.needed}",
            words.label(order.leak),
            words.strength(order.leak),
            words.megahertz(order.leak),
            share(order),
            index_after(order),
            order.leak.address or str(order.leak.place or ""),
        ]
        for order in orders
    ]


def as_data(order: WorkOrder) -> dict[str, str | float | bool | None]:
    """The last four are for the technician to fill in."""
    leak = order.leak
    values: tuple[str | float | bool | None, ...] = (
        *(order.rank, leak.number, leak.reference or None, order.needed, round(order.share, 4)),
        order.index_after_db and round(order.index_after_db, 2),
        round(leak.present_uv_m, 2) if leak.levels or leak.left_uv_m else None,
        *(words.strength(leak).startswith("~"), leak.limit_uv_m, "; ".join(words.levels(leak))),
        *_degrees(leak),
        *(words.location(leak), leak.found.isoformat() if leak.found else None, leak.cause, leak.notes),
        *("; ".join(map(words.attempt, leak.attempts)), leak.simulated, None, None, None, None),
    )
    return dict(zip(_COLUMNS, values, strict=True))


def write_orders_csv(orders: Sequence[WorkOrder], path: Path) -> None:
    table = csv_text([_COLUMNS, *(map(cell, as_data(order).values()) for order in orders)])
    write_atomically(path, table.encode("utf-8-sig"))


def _degrees(leak: Leak) -> tuple[float | None, float | None]:
    return (round(at.latitude_deg, 6), round(at.longitude_deg, 6)) if (at := leak.place) else (None, None)
