import math
import random
import time
from itertools import combinations

import pytest

from solver.api.control import Control, Stopped
from solver.spec.graph import count_triangles


@pytest.mark.parametrize("density", [0.05, 0.3, 0.4, 0.5, 0.9])
def test_triangles_are_those_of_the_definition(density):
    draw = random.Random(1)
    edges = {pair for pair in combinations(range(60), 2) if draw.random() < density}
    expected = sum(edges.issuperset(combinations(triple, 2)) for triple in combinations(range(60), 3))
    repeated_and_loops = [*edges, *((y, x) for x, y in edges), (3, 3)]
    assert count_triangles(iter(repeated_and_loops)) == expected


def test_cliques_and_hubs_are_quick():
    started = time.process_time()
    assert count_triangles(combinations(range(600), 2)) == math.comb(600, 3)
    fan = [pair for x in range(1, 50_000) for pair in ((0, x), (x, x + 1))]
    assert count_triangles(fan) == 49_998
    assert time.process_time() - started < 5


def test_counting_notices_a_cancel():
    with pytest.raises(Stopped):
        count_triangles([(0, 1)], Control(should_stop=lambda: True).poll)
