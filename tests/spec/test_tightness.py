import pytest

from solver.model.constraints import STAR, AllDifferent, Extension, Intension, Table
from solver.model.domain import Domain
from solver.model.expressions import call
from solver.model.polling import never_stop
from solver.model.problem import Problem
from solver.spec.tightness import TightnessMeter


def cells(count, values):
    return tuple(Problem().add_array("x", count, values))


def tightness(constraint):
    return TightnessMeter(never_stop).measure(constraint)


def test_small_constraints_are_measured_exactly():
    assert tightness(Intension(call("ne", *cells(2, range(10))))) == 0.1
    assert tightness(AllDifferent(cells(3, range(3)))) == 21 / 27
    assert tightness(Extension(cells(2, range(4)), Table.of([(0, STAR), (STAR, 0)], 2))) == 9 / 16
    assert tightness(Intension(call("eq", 1, 2))) == 1


@pytest.mark.parametrize(("supports", "forbidden"), [(True, 10**9 - 2), (False, 2)])
def test_a_big_table_counts_its_distinct_rows_inside_the_domains(supports, forbidden):
    rows = [(1, 2, 3), (1, 2, 3), (1099, 0, 0), (550, 0, 0), (0, -1, 0), (0, 0, 1100)]
    scope = cells(3, Domain([(0, 499), (600, 1099)]))
    assert tightness(Extension(scope, Table.of(rows, 3), supports)) == forbidden / 10**9


def test_a_shared_table_is_measured_for_each_scope():
    table, meter = Table.of([(0, 0)], 2), TightnessMeter(never_stop)
    assert [meter.measure(Extension(cells(2, range(size)), table)) for size in (2, 4)] == [3 / 4, 15 / 16]


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        (Intension(call("lt", *cells(2, range(10**12)))), 0.5),
        (Intension(call("lt", *cells(1, Domain([(0, 10**6), (9 * 10**6, 12 * 10**6)])), 5 * 10**6)), 0.75),
        (AllDifferent(cells(5, range(10))), 1 - 10 * 9 * 8 * 7 * 6 / 10**5),
        (Extension(cells(10, range(5)), Table.of([(0, *[STAR] * 9)], 10)), 0.8),
        (Intension(call("eq", *cells(70, [1]))), 0),
    ],
    ids=["wide", "holes", "global", "starred", "seventy-axes"],
)
def test_a_large_product_is_sampled_the_same_way_each_time(constraint, expected):
    assert tightness(constraint) == tightness(constraint) == pytest.approx(expected, abs=0.035)
