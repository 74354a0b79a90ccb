"""Fuzzes both readers and the solution reader with atheris.

    python -m benchmarks.fuzz CORPUS_DIR [SEED_DIR ...] -max_total_time=60

Any exception other than a 4xx TricliqueError is a crash, as is a record that its own check cannot evaluate.
Further arguments go to libFuzzer, which writes new inputs to CORPUS_DIR. Small instances make good seeds.
"""

import random
import re
import sys
from contextlib import suppress

import atheris

with atheris.instrument_imports(include=["parsers"]):
    from parsers import ReadLimits, read
    from parsers.solutions import read_solution

from solver.model.errors import TricliqueError
from solver.model.expressions import UndefinedError
from solver.model.problem import Problem

LIMITS = ReadLimits(
    decompressed_bytes=200_000, variables=2000, constraints=2000, terms=20_000, table_cells=100_000
)
TOKEN = re.compile(rb"<[^<>]*>|[\w.%+-]+|\s+|.", re.DOTALL)
ELEMENT = re.compile(rb"<(\w+)[^<>]*>[^<>]*</\1>")
WORDS = (
    b"%0 %1 %... * () (,) ( ) , { } [ ] | .. 0 -1 1x3 1x0 0..2 x[] x[][] x[0] set() set(1,2) {1,2} (in,1..2) "
    b"(eq,%0) add( not( if(1,2,3) true red 4611686018427387904 +infinity <nil/> <le/> <i>1</i> /var /origin"
).split()
SOLUTION_MARK = b"@@"


def mutate(data: bytes, max_size: int, seed: int) -> bytes:
    """Mostly changes whole words and elements, since changed bytes rarely leave the XML well-formed."""
    chance = random.Random(seed)
    tokens, elements = TOKEN.findall(data), list(ELEMENT.finditer(data))
    draw = chance.random()
    if draw < 0.2 or not elements:
        return atheris.Mutate(data, max_size)
    if draw < 0.4:
        target, other = chance.choice(elements), chance.choice(elements)
        replacement = chance.choice([b"", other[0], target[0] + other[0], b"<%s/>" % target[1]])
        return (data[: target.start()] + replacement + data[target.end() :])[:max_size]
    places = [at for at, token in enumerate(tokens) if not token.startswith(b"<")] or [0]
    at = chance.choice(places)
    word = chance.choice([b"", chance.choice(WORDS), tokens[chance.choice(places)]])
    tokens[at] = chance.choice([word, b" " + word + b" ", tokens[at] + word])
    return b"".join(tokens)[:max_size]


def exercise(problem: Problem) -> None:
    for end in (0, -1):
        values = [variable.domain.intervals[end][end] for variable in problem.variables]
        with suppress(OverflowError, UndefinedError):
            for constraint in problem.constraints:
                assert constraint.origin.line and constraint.holds(values) in (True, False)
                assert all(problem.variables[each.index] is each for each in constraint.scope)
            if problem.objective is not None:
                problem.objective.value(values)


def test_one_input(data: bytes) -> None:
    instance, _, solution = data.partition(SOLUTION_MARK)
    try:
        problem = read(instance, LIMITS)
        exercise(problem)
        read_solution(solution, problem, LIMITS, lambda: None)
    except TricliqueError as error:
        assert 400 <= error.status < 500


if __name__ == "__main__":
    atheris.Setup(sys.argv, test_one_input, custom_mutator=mutate)
    atheris.Fuzz()
