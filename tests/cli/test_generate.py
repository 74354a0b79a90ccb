import pytest

import triclique as library
from tests.cli.running import triclique
from triclique.generating import RandomNetwork, generate


def text(*networks, seed=0):
    return "".join(generate(*networks, seed=seed))


@pytest.mark.parametrize("forced", [False, True])
@pytest.mark.parametrize(("tightness", "conflicts"), [(0, 0), (0.31, 8), (0.8, 20)])
def test_a_network_has_exactly_its_density_and_tightness(tightness, conflicts, forced):
    problem = library.load(text(RandomNetwork(10, 5, 0.4, tightness, forced)))
    scopes = [tuple(variable.index for variable in constraint.scope) for constraint in problem.constraints]
    assert len(set(map(frozenset, scopes))) == len(scopes) == 18
    for constraint, (x, y) in zip(problem.constraints, scopes, strict=True):
        assert sum(not constraint.holds({x: a, y: b}) for a in range(5) for b in range(5)) == conflicts


@pytest.mark.parametrize("seed", range(8))
def test_forcing_keeps_a_solution_where_chance_leaves_none(seed):
    loose, forced = RandomNetwork(8, 2, 1, 0.75), RandomNetwork(8, 2, 1, 0.75, forced=True)
    assert library.solve(text(loose, seed=seed)).status == "UNSATISFIABLE"
    assert library.solve(text(forced, forced, seed=seed)).status == "SATISFIABLE"


def test_a_seed_gives_the_same_network_alone_or_joined():
    first, second = RandomNetwork(6, 4, 0.6, 0.3), RandomNetwork(9, 3, 0.25, 0.6)
    joined = text(first, second, seed=3)
    for alone in (text(first, seed=3), text(second, seed=3).replace("x[", "y[")):
        assert all(line in joined for line in alone.splitlines() if line.startswith("<extension"))
    assert joined != text(first, second, seed=4)
    blocks = {label.name: label.constraints for label in library.inspect(joined).ids}
    assert blocks == {"dense": 9, "sparse": 9, "link": 1}


def test_the_command_writes_that_text():
    output = triclique("generate", "6,4,60%,0.3", "9,3,0.25,60%", "--forced", "--seed", 3).stdout
    assert output == text(RandomNetwork(6, 4, 0.6, 0.3, forced=True), RandomNetwork(9, 3, 0.25, 0.6), seed=3)


@pytest.mark.parametrize(
    "given",
    ["5,5", "1,5,0.5,0.5", "5,5,44,31", "5,5,nan,0.5", "5,5,0.5,1", "900000,50,1,0.5", "5,99999,0,0.5"],
)
def test_a_senseless_or_huge_network_is_refused(given):
    with pytest.raises(library.TricliqueError):
        RandomNetwork.parse(given, forced=True)
