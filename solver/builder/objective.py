"""Turns an objective into variables, and reads from it which way each variable should lean."""

from solver.algebra.directions import HIGH, LOW, wishes_within
from solver.builder.cost import CostTerms
from solver.builder.expressions import Builder
from solver.builder.network import Role
from solver.builder.overflow import overflows
from solver.builder.posting import post
from solver.builder.saturation import Saturation
from solver.decomposition.counting import JOINING_OPERATORS, weighted
from solver.model.constraints import Condition, NValues
from solver.model.domain import Domain
from solver.model.errors import UnsupportedError
from solver.model.expressions import Assignment, Call, Expr, Variable, call
from solver.model.problem import Objective
from solver.presolve.presolving import Presolved
from solver.propagators.residues import CheckWhenFixed

# Where an objective that may not fit is cut off. It leaves room for the sums and products on the way.
CUT_OFF = 1 << 56
LEAST_TERMS_FOR_CORES, MOST_SPARES = 2, 10_000
_SPARE = Domain.between(0, 1 << 58)


def post_objective(b: Builder, objective: Objective, rising: set[int]) -> list[int]:
    """Gives the variables to optimise, the first foremost. Notes those whose largest value is the best."""
    terms = list(map(b.term, b.polled(weighted(b.polled(objective.terms), objective.coeffs))))
    if objective.kind == "lex":
        goals = [_goal(b, term, objective.line) for term in terms]
    elif objective.kind == "nValues":
        goals = [b.new_variable(Domain.between(0, len(terms)))]
        post(NValues(tuple(terms), Condition("eq", goals[0])), b)
    else:
        goals = [_goal(b, b.term(Call(JOINING_OPERATORS[objective.kind], tuple(terms))), objective.line)]
    if objective.kind != "nValues":
        wish = LOW if objective.minimize else HIGH
        _lean(b, [(term, wish) for term in (*terms, *goals)], rising)
    for goal in goals:
        if b.roles[goal.index] != Role.DECLARED:
            b.roles[goal.index] = Role.HIDDEN
    return [goal.index for goal in goals]


def post_flattened(b: Builder, presolved: Presolved, goal: int, cost: CostTerms) -> None:
    """Ties the goal to the terms that presolve found behind it."""
    flat = presolved.cost
    terms = {atom: call("mul", atom, coeff) for atom, coeff in b.polled(flat.coeffs.items())}
    if len(terms) >= LEAST_TERMS_FOR_CORES and b.is_learning:
        total = b.linear_form(b.term(call("add", *terms.values(), flat.constant)))
        cost.weights = {x.index: weight for x, weight in total.coeffs.items() if weight}
        cost.constant = total.constant
    parts = [b.variable(Call("add", tuple(map(terms.pop, part)))) for part in presolved.parts]
    cost.parts = [part.index for part in parts]
    if parts or presolved.is_cost_tighter:
        objective = presolved.problem.objective
        assert objective is not None
        signed = call(
            "mul", Variable(goal, f"_{goal}", b.store.domain(goal)), 1 if objective.minimize else -1
        )
        b.enforce(call("eq", signed, call("add", *parts, *terms.values(), flat.constant)))
    _lean(b, [(b.term(atom), -coeff) for atom, coeff in b.polled(flat.coeffs.items())], cost.rising)
    first = b.store.count
    for _ in range(min(len(cost.weights), MOST_SPARES)):
        b.declare(_SPARE, Role.HIDDEN)
    cost.spares = range(first, b.store.count)


def _goal(b: Builder, term: Expr, line: int | None) -> Variable:
    """The variable for a normal term. Only the constraints may keep that within 62 bits."""
    made: list[Variable] = []
    if not overflows(b, lambda: made.append(b.variable(term))):
        return made[0]
    goal = b.define(Saturation(b).cut_off(term, CUT_OFF))

    def is_exact(values: Assignment) -> bool:
        if abs(values[goal.index]) == CUT_OFF:
            raise UnsupportedError("the objective: a value may go beyond 62 bits", line, "overflow")
        return True

    # Bounds cannot tell whether a solution reaches the cut-off, so the run is refused if search meets one.
    declared = [id for id, role in enumerate(b.roles) if role == Role.DECLARED]
    b.post(CheckWhenFixed(b.engine, list(dict.fromkeys([*declared, goal.index])), is_exact))
    return goal


def _lean(b: Builder, wanted: list[tuple[Expr, int]], rising: set[int]) -> None:
    # That one value costs more is no reason to try the far end of the domain.
    for term, wish in wishes_within(wanted, b.bounds, b.poll, closed=("eq", "ne")):
        if wish > 0 and (x := term if isinstance(term, Variable) else b.pool.defined.get(term)) is not None:
            rising.add(x.index)
