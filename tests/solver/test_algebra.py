"""The algebra against the checker's evaluator, on every assignment of a few small variables."""

from collections import defaultdict
from functools import partial
from itertools import product
from math import gcd, inf
from random import Random

import pytest

from solver.algebra.directions import HIGH, LOW, wishes_within
from solver.algebra.linearising import DIFFERENCES, expression_of, linearise
from solver.algebra.normal import Normaliser, in_pairs, is_affine, negate
from solver.algebra.sums import LinearSum, combined
from solver.model.expressions import Call, UndefinedError, Variable, call, evaluate, is_true
from solver.model.intervals import bounds, declared
from solver.model.polling import ITEMS_PER_POLL, never_stop
from solver.model.problem import Problem
from tests.solver.generators import Maker
from tests.solver.harness import SEEDS


def cases(per_seed=8):
    """A maker of terms, and every assignment of its variables."""
    for seed in range(per_seed * SEEDS):
        m = Maker(Random(seed), count=3)
        yield m, list(product(*[x.domain for x in m.problem.variables]))


def value_of(term, values):
    try:
        return evaluate(term, values)
    except UndefinedError:
        return None


def total_of(total, values):
    return total.constant + sum(coeff * evaluate(atom, values) for atom, coeff in total.coeffs.items())


def meeting(row, points):
    return [values for values in points if row.low <= total_of(row, values) <= row.high]


def some_sum(m):
    rng, scale = m.rng, m.rng.choice([1, 1, 2, 3])
    atoms = rng.sample(m.problem.variables, rng.randint(0, 3))
    return LinearSum({x: scale * rng.randint(-3, 3) for x in atoms}, rng.randint(-4, 4))


def some_row(m):
    row, low = some_sum(m), m.rng.randint(-9, 9)
    row.low, row.high = m.rng.choice([low, low, -inf]), m.rng.choice([low, low + 5, inf])
    return row


def nested_sum(m, depth):
    """Sums, and products with constants in any place, over terms of any kind."""
    if depth == 0:
        return m.number(m.rng.choice([0, 0, 1]))
    op = m.rng.choice(["add", "sub", "neg", "mul"])
    count = {"neg": 1, "sub": 2}.get(op) or m.rng.randint(1, 3)
    return Call(
        op, tuple(m.value() if m.rng.random() < 0.4 else nested_sum(m, depth - 1) for _ in range(count))
    )


def parts_of(term):
    return (
        [term, *[part for arg in term.args for part in parts_of(arg)]] if isinstance(term, Call) else [term]
    )


def test_bounds_are_met_and_nothing_passes_the_reach():
    for m, points in cases():
        total = some_sum(m)
        totals = [total_of(total, values) for values in points]
        assert total.bounds(declared) == (min(totals), max(totals))
        sizes = [[abs(coeff) * max(abs(value), 1) for value in x.domain] for x, coeff in total.coeffs.items()]
        assert total.reach(declared) == abs(total.constant) + max(map(sum, product(*sizes)))


def test_a_row_keeps_its_meaning():
    for m, points in cases():
        row = some_row(m)
        expected, reduced = meeting(row, points), row.reduced()
        moved, scaled = row.between(row.low, row.high), row.times(m.rng.choice([-2, -1, 3]))
        for other in (row, reduced, moved, scaled, row.without_zeros()):
            assert meeting(other, points) == expected, row
        assert moved.constant == reduced.constant == 0 and gcd(*reduced.coeffs.values()) <= 1
        assert all(reduced.coeffs.values()) and all(row.without_zeros().coeffs.values())


def test_an_open_limit_meets_numbers_beyond_floating_point():
    huge = 10**400
    row = LinearSum({"x": 2 * huge}, huge).between(-inf, 6 * huge).reduced()
    assert (row.coeffs, row.low, row.high) == ({"x": 1}, -inf, 2)


def test_sums_combine_as_their_values_do():
    for m, points in cases():
        one, other, scale = some_sum(m), some_sum(m), m.rng.randint(-2, 2)
        total = combined([(2, one), (scale, other)], 7)
        assert all(total.coeffs.values())
        for values in points:
            assert total_of(total, values) == 2 * total_of(one, values) + scale * total_of(other, values) + 7


def test_solving_and_substituting_agree_with_the_equation():
    for m, points in cases():
        x, equation, total = m.variable(), some_sum(m), some_sum(m)
        equation.coeffs[x] = m.rng.choice([1, -1])
        equation.low = equation.high = total_of(equation, m.rng.choice(points))
        value, rewritten = equation.solved_for(x), combined([(1, total)])
        rewritten.substitute(x, value)
        assert x not in value.coeffs and x not in rewritten.coeffs
        solutions = [values for values in points if values[x.index] == total_of(value, values)]
        assert solutions == meeting(equation, points)
        assert all(total_of(rewritten, values) == total_of(total, values) for values in solutions)


def test_a_linearised_term_has_the_same_value_or_lacks_one_too():
    for m, points in cases():
        term, factor = nested_sum(m, 3), m.term()
        total = linearise([(term, factor)])
        for values in points:
            assert value_of(expression_of(total), values) == value_of(call("mul", term, factor), values), term
        for op, args in [atom for atom in total.coeffs if isinstance(atom, Call)]:
            assert op not in ("add", "sub", "neg")
            assert op != "mul" or (len(args) > 1 and not any(isinstance(arg, int) for arg in args))


def test_constants_may_stand_anywhere_in_a_product():
    x, y = Problem().add_array("x", 2, range(5))
    assert linearise([(call("mul", 2, x, 3), 1)]).coeffs == {x: 6}
    assert linearise([(call("mul", x, -2, y), 2)]).coeffs == {call("mul", x, y): -4}
    assert is_affine(Normaliser(declared, lambda *_: True, never_stop).term(call("mul", 2, x, 3), []))


def test_a_rewritten_atom_is_linearised_in_turn():
    x, y = Problem().add_array("x", 2, range(5))
    total = linearise([(3 * x + y, 1)], lambda atom: 1 - y if atom is x else atom)
    assert (total.coeffs, total.constant) == ({y: -2}, 3)


@pytest.mark.parametrize("op", DIFFERENCES)
def test_a_comparison_limits_a_difference(op):
    low, high = DIFFERENCES[op]
    assert all(is_true(call(op, a, 1), ()) == (low <= a - 1 <= high) for a in range(-2, 5))


@pytest.mark.parametrize("op", ["eq", "ne"])
def test_many_operands_are_compared_in_pairs(op):
    for args in product(range(3), repeat=3):
        assert all(is_true(Call(op, pair), ()) for pair in in_pairs(op, args)) == is_true(Call(op, args), ())


def normaliser_of(problem):
    return Normaliser(declared, lambda index, value: value in problem.variables[index].domain, never_stop)


def assert_normal(term):
    for op, args in [part for part in parts_of(term) if isinstance(part, Call)]:
        assert op not in ("not", "neg", "sqr", "dist", "ge", "gt", "imp", "iff")
        assert op not in ("eq", "ne") or len(args) == 2
    assert all(part.domain.size > 1 for part in parts_of(term) if isinstance(part, Variable))


def test_a_normal_truth_is_1_just_where_the_original_holds():
    for m, points in cases():
        test = m.truth(2)
        normal = normaliser_of(m.problem).truth(test)
        assert_normal(normal)
        for values in points:
            assert evaluate(normal, values) == is_true(test, values) != evaluate(negate(normal), values), test


def test_a_normal_term_always_has_a_value_and_says_where_the_original_does():
    for m, points in cases():
        term, needs = m.number(3), []
        normal = normaliser_of(m.problem).term(term, needs)
        assert_normal(normal)
        for values in points:
            value = evaluate(normal, values)
            assert value_of(term, values) == (
                value if all(evaluate(need, values) for need in needs) else None
            )


def wishes_of(term, wish):
    wishes = defaultdict(set)
    for part, own in wishes_within([(term, wish)], bounds, never_stop):
        if isinstance(part, Variable):
            wishes[part].add(own)
    return wishes


def test_moving_as_wished_never_harms():
    gains = 0
    for m, points in cases(per_seed=40):
        term = m.rng.choice([m.number, m.truth, partial(nested_sum, m)])(m.rng.randint(1, 2))
        wish, worth = m.rng.choice([HIGH, LOW]), {values: value_of(term, values) for values in points}
        wishes = wishes_of(term, wish)
        assert set(wishes) == {part for part in parts_of(term) if isinstance(part, Variable)}
        for x, own in [(x, *own) for x, own in wishes.items() if len(own) == 1]:
            for values, value in product(points, x.domain):
                if own * (value - values[x.index]) > 0:
                    before, after = worth[values], worth[*values[: x.index], value, *values[x.index + 1 :]]
                    assert after is None if before is None else wish * (after - before) >= 0, term
                    gains += after != before
    assert gains > 100 * SEEDS


def test_a_factor_goes_by_the_signs_of_the_others():
    problem = Problem()
    plus, minus = problem.add_variable("plus", range(3)), problem.add_variable("minus", range(-3, 0))
    any_sign = problem.add_variable("any", range(-1, 2))
    assert wishes_of(call("mul", -2, plus, minus), HIGH) == {plus: {HIGH}, minus: {LOW}}
    assert wishes_of(call("mul", plus, any_sign, minus), HIGH) == {plus: {0}, any_sign: {LOW}, minus: {0}}


def test_a_closed_operator_hides_its_operands():
    x = Problem().add_variable("x", range(3))
    test = call("eq", x, 0)
    assert wishes_of(test, HIGH) == {x: {LOW}}
    assert [wish for _, wish in wishes_within([(test, HIGH)], bounds, never_stop, closed=("eq",))] == [HIGH]


@pytest.mark.parametrize(
    "work",
    [
        lambda term, poll: linearise([(term, 1)], poll=poll),
        lambda term, poll: linearise([(term, 1)]).bounds(declared, poll),
        lambda term, poll: linearise([(term, 1)]).reach(declared, poll),
        lambda term, poll: Normaliser(declared, lambda *_: True, poll).term(term, []),
        lambda term, poll: list(wishes_within([(x, HIGH) for x in term.args], bounds, poll)),
    ],
)
def test_work_on_a_long_sum_can_be_interrupted(work):
    polls = []
    work(Call("add", tuple(Problem().add_array("x", 3 * ITEMS_PER_POLL, range(2)))), lambda: polls.append(1))
    assert len(polls) >= 3
