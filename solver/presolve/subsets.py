"""Finds sets that may lie within others, by a 64-bit sketch of each (Eén and Biere 2005)."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from itertools import chain, count

import numpy as np

from solver.model.polling import Poll, polled

# So many pairs are compared at once, and so many in all for each member of a set.
BATCH, EFFORT = 1 << 16, 20


def likely_subsets(sets: Sequence[Collection[Hashable]], poll: Poll) -> Iterator[tuple[int, int]]:
    """Pairs of places, in the order of the first. Those where the first set is within the second are among
    them, as far as the effort reaches. No set is empty."""
    if len(sets) < 2:
        return
    numbers: dict[Hashable, int] = {}
    members = np.fromiter(map(numbers.setdefault, chain.from_iterable(polled(sets, poll)), count()), np.int64)
    sizes = np.fromiter(map(len, sets), np.int64)
    starts, owners = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sets)), sizes)
    sketches = np.bitwise_or.reduceat(np.int64(1) << (members * 0x9E3779B1 >> 20 & 63), starts)
    holders, counts = owners[np.argsort(members, kind="stable")], np.bincount(members)
    poll()
    # A set's supersets are among those that hold its rarest member.
    rarest = np.minimum.reduceat(counts[members] << 32 | members, starts) & 0xFFFFFFFF
    firsts, lengths = (np.cumsum(counts) - counts)[rarest], counts[rarest]
    ends = np.cumsum(lengths)
    for first in range(0, min(int(ends[-1]), BATCH + EFFORT * len(members)), BATCH):
        poll()
        pairs = np.arange(first, min(first + BATCH, ends[-1]))
        inner = np.searchsorted(ends, pairs, "right")
        outer = holders[firsts[inner] + pairs - (ends - lengths)[inner]]
        is_likely = (sketches[inner] & ~sketches[outer] == 0) & (inner != outer)
        yield from zip(inner[is_likely].tolist(), outer[is_likely].tolist(), strict=True)
