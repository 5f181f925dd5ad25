"""Work orders: the open leaks, in the order in which repairing them lowers the index most."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from fieldsweep.engine.leakage.index import LeakIndex, repairs_in_turn
from fieldsweep.engine.leakage.leak import Leak


@dataclass(frozen=True)
class WorkOrder:
    rank: int
    leak: Leak
    share: float  # of the sum that makes the index; 0 for a leak that does not count
    index_after_db: float | None  # once this leak and those before it are gone; None if none is left
    needed: bool  # to bring the index to the limit


def work_orders(leaks: Iterable[Leak], index: LeakIndex) -> list[WorkOrder]:
    """Leaks that do not count come last, the furthest over their limit first."""
    total = math.fsum(each.field_uv_m**2 for each in index.counted)
    orders: list[WorkOrder] = []
    for at, repair in enumerate(repairs_in_turn(index.counted, index.coverage)):
        if repair.leak.is_open:
            share, needed = repair.field_uv_m**2 / total, at < len(index.repairs)
            orders.append(WorkOrder(len(orders) + 1, repair.leak, share, repair.index_db, needed))
    counted = {order.leak.number for order in orders}
    for leak in sorted((each for each in leaks if each.is_open and each.number not in counted), key=_urgency):
        orders.append(WorkOrder(len(orders) + 1, leak, 0.0, None, False))
    return orders


def _urgency(leak: Leak) -> float:
    if not leak.levels:
        return -math.inf  # it may be of any size, and withholds a pass
    if leak.left_uv_m:
        return -leak.left_uv_m / leak.limit_uv_m
    return -max(level.likely_uv_m / level.limit_uv_m for level in leak.levels)
