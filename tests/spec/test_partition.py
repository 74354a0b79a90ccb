import pytest

from solver.api.control import Control, Stopped
from solver.model.errors import InvalidError
from solver.spec.partition import partition
from solver.spec.schema import parse_consistency
from tests.spec.networks import labelled_network


def split(*subsets, **spec):
    return partition(labelled_network(), parse_consistency({"subsets": list(subsets), **spec}))


@pytest.mark.parametrize(
    ("select", "indexes"),
    [
        ({}, [0, 1, 2, 3, 4, 5]),
        ({"ids": "core"}, [0, 1, 2, 3]),
        ({"ids": ["wide", "c1"]}, [3, 4]),
        ({"ids": ["c[1]"]}, [1]),
        ({"ids": ["c[*]"]}, [0, 1, 2]),
        ({"ids": ["*1*"]}, [1, 3]),
        ({"ids": []}, []),
        ({"classes": ["hard"]}, [0, 1, 2, 4]),
        ({"kinds": ["extension", "alldifferent"]}, [3, 4]),
        ({"kinds": ["cumulative"]}, []),
        ({"variables": ["x[0..2]"]}, [0, 1, 2]),
        ({"variables": ["x[0] x[3]", "y"]}, [4, 5]),
        ({"indexes": [0, "4..99"]}, [0, 4, 5]),
        ({"arity": 2}, [0, 1, 2, 3]),
        ({"arity": [1, "3..9"]}, [4, 5]),
        ({"in_triangle": True}, [0, 1, 2]),
        ({"in_triangle": False}, [3, 4, 5]),
        ({"tightness": {"min": 0.5}}, [3, 4, 5]),
        ({"tightness": [{"max": 0.25}, {"min": 0.9}]}, [0, 1, 2, 3]),
        ({"classes": "hard", "arity": 2, "indexes": "1..5"}, [1, 2]),
    ],
)
def test_a_selector_takes_its_constraints_and_leaves_the_rest(select, indexes):
    chosen, rest = split({"level": "sac", "select": select}).subsets
    assert chosen.indexes == indexes
    assert rest.indexes == [index for index in range(6) if index not in indexes]


def test_the_first_subset_to_select_a_constraint_keeps_it():
    subsets, warnings = split(
        {"name": "one", "level": "maxrpc", "when": "root", "select": {"indexes": 0}},
        {"level": "rpc", "select": {"in_triangle": True}},
        default="sac",
    )
    assert [(subset.name, subset.level.name, subset.when, subset.indexes) for subset in subsets] == [
        ("one", "maxrpc", "root", [0]),
        ("subset2", "rpc", "search", [1, 2]),
        ("default", "sac", "search", [3, 4, 5]),
    ]
    assert warnings == []


@pytest.mark.parametrize("level", ["ac", "auto"])
def test_a_plain_level_computes_no_scope(level):
    problem = labelled_network()
    for constraint in problem.constraints:
        del vars(constraint)["scope"]
    (subset,) = partition(problem, level).subsets
    assert (subset.name, subset.indexes) == ("default", list(range(6)))
    assert not any("scope" in vars(constraint) for constraint in problem.constraints)


def test_an_alldifferent_gives_a_binary_level_work():
    assert split({"level": "maxrpc", "select": {"kinds": "allDifferent"}}).warnings == []


def test_a_subset_without_effect_is_a_warning():
    empty, blind = split(
        {"name": "unary", "level": "maxrpc", "select": {"arity": 1}},
        {"name": "late", "level": "sac", "select": {"indexes": 5}},
    ).warnings
    assert "'late' is empty" in empty
    assert "'unary' has no binary constraint" in blind


@pytest.mark.parametrize(
    ("select", "code", "message"),
    [
        ({"ids": "cor"}, "unknown_id", "Did you mean 'core'"),
        ({"ids": "c?"}, "unknown_id", "'c?'"),
        ({"ids": "z*"}, "unknown_id", "'z*'"),
        ({"classes": "hrad"}, "unknown_class", "Did you mean 'hard'"),
        ({"kinds": "extention"}, "unknown_kind", "Did you mean 'extension'"),
        ({"variables": "x"}, "unknown_variable", "'x[]'"),
        ({"variables": "x[2..4]"}, "unknown_variable", "of size [4]"),
        ({"indexes": 6}, "unknown_index", "the instance has 6"),
    ],
)
def test_what_the_instance_lacks_is_an_error_even_with_nothing_left_to_select(select, code, message):
    with pytest.raises(InvalidError) as refusal:
        split({"level": "ac"}, {"name": "faulty", "level": "sac", "select": select})
    assert refusal.value.code == code
    assert refusal.value.detail.startswith("subset 'faulty': ")
    assert message in refusal.value.detail


def test_selection_notices_a_cancel():
    spec = parse_consistency({"subsets": [{"level": "ac", "select": {"arity": 2}}]})
    with pytest.raises(Stopped):
        partition(labelled_network(), spec, Control(should_stop=lambda: True).poll)
