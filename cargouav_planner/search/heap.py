"""A binary heap of labels, ordered by two keys in turn."""

from typing import Any

import numpy as np

from ..runtime.arrays import Records
from ..runtime.jit import inlined

ENTRY = np.dtype([("first", "f8"), ("second", "f8"), ("label", "i8")])


@inlined
def _precedes(first: float, second: float, entry: Any) -> Any:
    return (first < entry.first) | ((first == entry.first) & (second < entry.second))


@inlined
def push(heap: Records, size: int, first: float, second: float, label: int) -> None:
    """Add an entry to the `size` that the heap holds."""
    slot = size
    while slot > 0 and _precedes(first, second, heap[(slot - 1) >> 1]):
        heap[slot] = heap[(slot - 1) >> 1]
        slot = (slot - 1) >> 1
    entry = heap[slot]
    entry.first, entry.second, entry.label = first, second, label


@inlined
def drop_top(heap: Records, size: int) -> None:
    """Sink the gap to a leaf and refill it from the end, which needs few unpredictable branches."""
    last, slot = size - 1, 0
    while 2 * slot + 2 <= last:
        child = 2 * slot + 1
        child += _precedes(heap[child + 1].first, heap[child + 1].second, heap[child])
        heap[slot] = heap[child]
        slot = child
    push(heap, slot, heap[last].first, heap[last].second, heap[last].label)
