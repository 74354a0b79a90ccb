"""The paper's random binary networks (model B), as XCSP3."""

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import isqrt
from typing import Self

from solver.model.errors import InvalidError, LimitError

MAX_VARIABLES = 1_000_000
MAX_VALUE_PAIRS = 200_000_000


@dataclass(frozen=True)
class RandomNetwork:
    """`density` is the share of the pairs of variables that have a constraint, and `tightness` the share of
    the pairs of values that each one forbids. A `forced` network keeps one hidden solution."""

    variables: int
    values: int
    density: float
    tightness: float
    forced: bool = False

    def __post_init__(self) -> None:
        if self.variables < 2 or self.values < 1:
            raise InvalidError("a network needs at least 2 variables and 1 value")
        if not (0 <= self.density <= 1 and 0 <= self.tightness <= 1):
            raise InvalidError("density and tightness lie between 0 and 1, or 0% and 100%")
        if self.variables > MAX_VARIABLES:
            raise LimitError(f"a network has at most {MAX_VARIABLES:,} variables")
        if self.values**2 > MAX_VALUE_PAIRS // max(self.constraints, 1):
            raise LimitError(f"the constraints would span over {MAX_VALUE_PAIRS:,} pairs of values")
        if self.forced and self.conflicts == self.values**2:
            raise InvalidError("a network that forbids every pair of values cannot be forced satisfiable")

    @classmethod
    def parse(cls, text: str, forced: bool = False) -> Self:
        """From `35,17,44%,31%` or `35,17,0.44,0.31`."""
        try:
            variables, values, density, tightness = (word.strip() for word in text.split(","))
            return cls(int(variables), int(values), _share(density), _share(tightness), forced)
        except ValueError:
            raise InvalidError(f"{text[:80]!r} is not VARIABLES,VALUES,DENSITY,TIGHTNESS") from None

    @property
    def constraints(self) -> int:
        return round(self.density * self.variables * (self.variables - 1) / 2)

    @property
    def conflicts(self) -> int:
        return round(self.tightness * self.values**2)


def generate(network: RandomNetwork, joined: RandomNetwork | None = None, *, seed: int = 0) -> Iterator[str]:
    """The lines of an instance on the array x. With `joined`, on the array y, the constraints are in the
    blocks `dense` (the first network), `sparse` (the second) and `link` (x[0] and y[0] differ).
    For one seed, a network has the same constraints alone or joined."""
    yield '<instance format="XCSP3" type="CSP">\n<variables>\n'
    first = _Drawn(network, "x", seed)
    second = _Drawn(joined, "y", seed) if joined else None
    yield from (part.declaration() for part in (first, second) if part)
    yield "</variables>\n<constraints>\n"
    if second is None:
        yield from first.constraints()
    else:
        yield from _block("dense", first.constraints())
        yield from _block("sparse", second.constraints())
        shared = range(min(first.network.values, second.network.values))
        kept = (first.hidden[0], second.hidden[0]) if first.hidden and second.hidden else None
        yield from _block(
            "link", [table("x[0] y[0]", "conflicts", [(a, a) for a in shared if (a, a) != kept])]
        )
    yield "</constraints>\n</instance>\n"


class _Drawn:
    def __init__(self, network: RandomNetwork, array: str, seed: int) -> None:
        self.network = network
        self.array = array
        self.random = random.Random(f"{seed} {network.variables} {network.values} {network.constraints}")
        count = network.variables if network.forced else 0
        self.hidden = [self.random.randrange(network.values) for _ in range(count)]

    def declaration(self) -> str:
        size, largest = self.network.variables, self.network.values - 1
        return f'<array id="{self.array}" size="[{size}]"> 0..{largest} </array>\n'

    def constraints(self) -> Iterator[str]:
        values = self.network.values
        for x, y in random_edges(self.random, self.network.variables, self.network.constraints):
            codes = list(range(values**2))
            kept = [codes.pop(self.hidden[x] * values + self.hidden[y])] if self.hidden else []
            # Whichever of the two lists is shorter.
            if 2 * self.network.conflicts <= values**2:
                tag, listed = "conflicts", self.random.sample(codes, self.network.conflicts)
            else:
                tag = "supports"
                listed = kept + self.random.sample(codes, len(codes) - self.network.conflicts)
            pairs = (divmod(code, values) for code in sorted(listed))
            yield table(f"{self.array}[{x}] {self.array}[{y}]", tag, pairs)


def random_edges(source: random.Random, vertices: int, count: int) -> list[tuple[int, int]]:
    """Distinct pairs x < y, drawn uniformly, in order."""
    edges = []
    for code in source.sample(range(vertices * (vertices - 1) // 2), count):
        y = (1 + isqrt(1 + 8 * code)) // 2
        edges.append((code - y * (y - 1) // 2, y))
    return sorted(edges)


def table(scope: str, tag: str, pairs: Iterable[tuple[int, int]]) -> str:
    """A binary extension constraint; `tag` is supports or conflicts."""
    tuples = "".join([f"({a},{b})" for a, b in pairs])
    return f"<extension><list> {scope} </list><{tag}> {tuples} </{tag}></extension>\n"


def _block(name: str, lines: Iterable[str]) -> Iterator[str]:
    yield f'<block id="{name}">\n'
    yield from lines
    yield "</block>\n"


def _share(word: str) -> float:
    return float(word[:-1]) / 100 if word.endswith("%") else float(word)
