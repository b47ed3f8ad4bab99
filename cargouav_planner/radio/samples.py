"""The link along a path, as pieces of one serving cell each."""

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Bools, Floats, Ints
from .coverage import cell_name


@dataclass(frozen=True, eq=False)
class Pieces:
    """Straight segments cut into pieces. Segment i has `firsts[i]` to `firsts[i + 1]`."""

    firsts: Ints
    lengths_m: Floats
    serving: Ints  # 0 in a hole

    def merged(self) -> "Pieces":
        """With one piece for each run of one cell."""
        starts = np.diff(self.serving, prepend=-1) != 0
        starts[self.firsts[:-1]] = True
        kept = np.flatnonzero(starts)
        lengths_m = np.add.reduceat(self.lengths_m, kept)
        return Pieces(np.searchsorted(kept, self.firsts), lengths_m, self.serving[kept])

    def taken(self, segments: Ints) -> "Pieces":
        """These segments, in this order, and as often as they are named."""
        firsts, row, place = ragged(np.diff(self.firsts)[segments])
        pieces = self.firsts[segments][row] + place
        return Pieces(firsts, self.lengths_m[pieces], self.serving[pieces])

    def spans_m(self) -> tuple[Ints, Floats, Floats]:
        """Each piece's segment, and how far along that it begins and ends."""
        _, segment, _ = ragged(np.diff(self.firsts))
        edges_m = np.concatenate([[0], np.cumsum(self.lengths_m)])
        origins_m = edges_m[self.firsts[segment]]
        return segment, edges_m[:-1] - origins_m, edges_m[1:] - origins_m

    def reversed(self) -> "Pieces":
        """The last segment first, and each flown backwards."""
        firsts = self.firsts[-1] - self.firsts[::-1]
        return Pieces(firsts, self.lengths_m[::-1].copy(), self.serving[::-1].copy())


@dataclass(frozen=True, eq=False)
class CloserLook:
    """Pieces that may hide a sliver of hole or of coverage, each cut into equal parts."""

    pieces: Ints
    serving: Ints  # [piece, part]

    def applied(self, amounts: Floats, serving: Ints) -> tuple[Floats, Ints]:
        """Each piece's length or duration, and its cell, with the parts in place of these."""
        counts = np.ones(len(serving), np.int64)
        counts[self.pieces] = parts = self.serving.shape[1]
        closer = np.repeat(serving, counts)
        closer[np.repeat(counts == parts, counts)] = self.serving.ravel()
        return np.repeat(amounts / counts, counts), closer


@dataclass(frozen=True, eq=False)
class Samples(Pieces):
    """The pieces of a path in three dimensions, with all that a report shows of them."""

    points_m: Floats  # the midpoints, as [piece, (x, y, height above the ground)]
    sinr_db: Floats | None
    cell_names: tuple[str, ...] = ()  # cell 1 first
    closer: CloserLook | None = None
    modems: Ints | None = None  # of a joint link: each one's own cells, as [modem, piece]
    handoffs: Bools | None = None  # where the change of cell is one, if not everywhere

    def cell_name(self, cell: int) -> str:
        return cell_name(self.cell_names, cell)


def ragged(counts: Ints) -> tuple[Ints, Ints, Ints]:
    """For rows of these lengths laid end to end: each row's start, each item's row and place."""
    firsts = np.concatenate([[0], np.cumsum(counts)])
    row = np.repeat(np.arange(len(counts)), counts)
    return firsts, row, np.arange(firsts[-1]) - firsts[row]
