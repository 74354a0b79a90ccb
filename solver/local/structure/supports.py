"""Which inputs each node of a graph depends on."""

from collections.abc import Iterator, Sequence

from solver.local.graph import Design
from solver.model.polling import Poll, polled

# Of the nodes times the inputs.
MOST_BITS = 1 << 32


def supports_of(designs: Sequence[Design], moved: int, poll: Poll) -> list[int]:
    """A set of bits for each node. The inputs that no move changes share the bit after the `moved` ones,
    and in a graph that is too large every node has just that one."""
    if len(designs) * moved > MOST_BITS:
        return [1 << moved] * len(designs)
    supports: list[int] = []
    sources: Sequence[int] = ()
    support = 0
    for design in polled(designs, poll):
        if design.op == "input":
            sources, support = (), 1 << min(len(supports), moved)
        elif design.sources is not sources:
            sources, support = design.sources, 0
            for source in sources:
                support |= supports[source]
        supports.append(support)
    return supports


def members(support: int) -> Iterator[int]:
    while support:
        lowest = support & -support
        yield lowest.bit_length() - 1
        support ^= lowest
