"""Posts expressions: whole where they are small, and else as clauses, sums and primitives."""

from functools import reduce

from solver.algebra.linearising import DIFFERENCES, linearise
from solver.algebra.normal import (
    connect,
    is_about_one_variable,
    is_affine,
    is_linear,
    is_logical,
    is_propositional,
    negate,
)
from solver.algebra.sums import LinearSum
from solver.builder import functions
from solver.builder.defining import Definer
from solver.builder.linear import post_not_equal, post_row
from solver.builder.network import Literal, ensure, ids
from solver.builder.overflow import overflows
from solver.builder.saturation import within_reach
from solver.builder.tables import allowed_tuples, post_matrix, post_tabulated
from solver.engine.literals import EQ, GT, LE, NE
from solver.model.constraints import Condition, Intension
from solver.model.domain import BOOLEAN, Domain
from solver.model.expressions import Call, Expr, Variable, call, variables_in
from solver.model.intervals import fits
from solver.propagators.counting import Among
from solver.propagators.formula import CompiledFormula
from solver.propagators.residues import Residues
from solver.propagators.supports import FormulaSupports

MAX_MATRIX_CELLS = 1 << 18
MAX_EXACT_MATRIX_CELLS = 1 << 22
# Beyond this, a linear comparison of two variables is faster as a primitive, which is as strong.
MAX_LINEAR_MATRIX_CELLS = 64 * 64
MAX_TABULATED_CELLS = 10_000
# Between variables with more values than this, search decides the order before it tries values.
MAX_UNORDERED_VALUES = 10_000


class Builder(Definer):
    """`enforce`, `require_where`, `variable`, `meet` and `result` take any expression. The other methods
    take normal ones."""

    def require_where(self, guard: Expr, predicate: Expr) -> None:
        """As enforcing an implication, but never by a table, which costs more than it gains on equalities."""
        guard, predicate = self.normal.truth(guard), self.normal.truth(predicate)
        if not isinstance(guard, int):
            self._imply(self.literal(guard), predicate)
        elif guard:
            self.require(predicate)

    def meet(self, expr: Expr, condition: Condition) -> None:
        """The expression's value meets the condition."""
        if not isinstance(condition.operand, Domain):
            self.enforce(call(condition.op, expr, condition.operand))
            return
        term = self.term(expr)
        low, high = self.bounds(term)
        allowed = condition.operand & Domain.between(low, high)
        allowed = allowed if condition.op == "in" else allowed.complement(low, high)
        ensure(allowed)
        if overflows(self, lambda: self._keep_within(term, allowed)):
            term = within_reach(self, term, *_limits(condition.operand), is_required=condition.op == "in")
            self.meet(term, condition)

    def _keep_within(self, term: Expr, allowed: Domain) -> None:
        if len(allowed.intervals) == 1:
            post_row(self, self.linear_form(term).between(allowed.min, allowed.max))
        else:
            self.restrict(self.define(term), allowed)

    def result(self, condition: Condition, domain: Domain) -> Variable:
        """A variable within `domain` that meets the condition."""
        if condition.op == "eq" and not isinstance(condition.operand, Domain):
            variable = self.variable(condition.operand)
            ensure(domain)
            self.restrict(variable, Domain.between(domain.min, domain.max))
            return variable
        variable = self.new_variable(domain)
        self.meet(variable, condition)
        return variable

    def require(self, expr: Expr) -> None:
        self.poll()
        if isinstance(expr, int):
            ensure(expr)
        elif is_about_one_variable(expr):
            self.restrict_by(self.literal(expr))
        elif isinstance(expr, Call) and not self._post_whole(expr):
            self._imply(None, expr)

    def restrict_by(self, literal: Literal) -> None:
        id, op, value = literal
        low, high = self.store.bounds(id)
        spans = ([(value, value)], [(low, value - 1), (value + 1, high)], [(low, value)], [(value + 1, high)])
        self.restrict(Variable(id, "", BOOLEAN), Domain(spans[op]))

    def _post_whole(self, expr: Call) -> bool:
        """Posts an expression as one arc-consistent constraint, unless its parts would do as well."""
        constraint = Intension(expr)
        scope = constraint.scope
        is_comparison = expr.op in ("eq", "ne", "le", "lt") and all(map(is_affine, expr.args))
        is_clause = (
            expr.op == "or" and len(scope) == len(expr.args) and all(map(is_about_one_variable, expr.args))
        )
        if is_clause or (is_comparison and len(scope) != 2):
            return False
        if len(scope) == 1 and fits(expr) and self.index_all(scope):
            values = self.column(self.spaces(scope)[0])[allowed_tuples(self, constraint)]
            self.restrict(scope[0], Domain.of(values.tolist()))
            return True
        if len(scope) == 2:
            return self._post_binary(constraint, is_comparison)
        if expr.op == "and" or self.tuple_count(scope) > MAX_TABULATED_CELLS or is_propositional(expr):
            return False
        if is_small := len(scope) <= 5 and self.index_all(scope):
            post_tabulated(self, constraint)
        return is_small

    def _post_binary(self, constraint: Intension, is_comparison: bool) -> bool:
        expr, scope, exact = constraint.predicate, constraint.scope, self.pool.exact
        assert isinstance(expr, Call)
        if is_comparison:
            if post_matrix(self, constraint, MAX_LINEAR_MATRIX_CELLS):
                return True
            coeffs = self.linear_form(*expr.args).coeffs.values()
            if expr.op != "eq" or min(map(abs, coeffs), default=0) <= 1:
                return False
        limit = MAX_EXACT_MATRIX_CELLS if exact else MAX_MATRIX_CELLS
        is_worth_large = (exact or not is_propositional(expr)) and fits(expr)
        if post_matrix(self, constraint, limit if is_worth_large else MAX_LINEAR_MATRIX_CELLS):
            return True
        if not (exact and fits(expr) and self.index_all(scope)):
            return False
        supports = FormulaSupports(self.engine, ids(scope), CompiledFormula(self.engine, expr, scope))
        self.post(Residues(self.engine, supports, float("inf")))
        return True

    def _imply(self, guard: Literal | None, expr: Expr) -> None:
        """Where the guard holds, or everywhere without one, the expression is true."""
        unless = [] if guard is None else [~guard]
        if not isinstance(expr, Call) or is_about_one_variable(expr):
            self.pool.clauses.append([*unless, self.literal(expr)])
        elif expr.op == "and":
            for part in expr.args:
                self.require(part) if guard is None else self._imply(guard, part)
        elif expr.op == "or":
            *others, last = sorted(expr.args, key=lambda part: not is_about_one_variable(part))
            literals = [*unless, *map(self.literal, others)]
            if len(literals) == 1:
                self._imply(~literals[0], last)
            else:
                self.pool.clauses.append([*literals, self.literal(last)])
        elif expr.op == "xor":
            *others, last = expr.args
            parity = reduce(lambda so_far, part: self.define(call("ne", so_far, part)), others)
            self._imply(guard, call("ne", parity, last))
        else:
            imply = self._imply_membership if expr.op in ("in", "notin") else self._imply_comparison
            if overflows(self, lambda: imply(guard, expr)):
                self._imply(guard, self.normal.truth(self._within_reach(expr, guard is None)))

    def _within_reach(self, test: Call, is_required: bool) -> Call:
        """The same test, on one variable or constant."""
        op, args = test
        if op in ("in", "notin"):
            limits = _limits(Domain.of(member for member in args[1:] if isinstance(member, int)))
            return call(op, within_reach(self, args[0], *limits, is_required and op == "in"), *args[1:])
        least = None if op in ("le", "lt") else 0
        return call(op, within_reach(self, call("sub", *args), least, 0, is_required and op != "ne"), 0)

    def _imply_membership(self, guard: Literal | None, expr: Call) -> None:
        variable = self.define(expr.args[0])
        low, high = self.bounds(variable)
        members = Domain.of(
            member for member in expr.args[1:] if isinstance(member, int) and low <= member <= high
        )
        allowed = members if expr.op == "in" else members.complement(low, high)
        if guard is None:
            self.restrict(variable, allowed)
        elif allowed and self.index_all([variable]):
            is_member = self.new_variable(BOOLEAN)
            self.add(Among, [variable], allowed, is_member)
            self.pool.clauses.append([~guard, Literal(is_member.index, EQ, 1)])
        else:
            for start, end in allowed.complement(low, high).intervals:
                self.pool.clauses.append(
                    [~guard, Literal(variable.index, LE, start - 1), Literal(variable.index, GT, end)]
                )

    def _imply_comparison(self, guard: Literal | None, expr: Call) -> None:
        op, args = expr
        left, right = sorted(args, key=_depth_class) if op in ("eq", "ne") else args
        if op in ("eq", "ne") and is_logical(right) and self._is_truth(left):
            one, other = self.literal(left), right if op == "eq" else negate(right)
            if guard is None:
                self._imply(one, other)
                self._imply(~one, negate(other))
            else:
                two = self.literal(other)
                self.pool.clauses += [[~guard, ~one, two], [~guard, one, ~two]]
        elif op == "eq" and guard is None and not isinstance(left, Call) and _is_function(right):
            self._tie(right, self.define(left))
        elif op == "ne":
            post_not_equal(self, self.linear_form(left, right), guard)
            self.order_if_wide(guard, left, right)
        else:
            post_row(self, self.linear_form(left, right).between(*DIFFERENCES[op]), guard)

    def order_if_wide(self, guard: Literal | None, left: Expr, right: Expr) -> None:
        """Two wide terms that differ are in one order or the other. Trying values could take for ever to show
        that they must be equal; in either order, their bounds show it at once."""
        if self._joins_wide_variables(call("ne", left, right)):
            self._imply(guard, call("or", call("lt", left, right), call("lt", right, left)))

    def _joins_wide_variables(self, expr: Call) -> bool:
        return sum(self.store.size(x.index) > MAX_UNORDERED_VALUES for x in variables_in(expr)) > 1

    def _is_truth(self, expr: Expr) -> bool:
        return is_logical(expr) or (isinstance(expr, Variable) and self.bounds(expr) == (0, 1))

    def literal(self, expr: Expr) -> Literal:
        """A literal that is equivalent to a truth value."""
        if not (isinstance(expr, Call) and is_logical(expr) and is_about_one_variable(expr)):
            return Literal(self.define(expr).index, EQ, 1)
        left, right = expr.args
        if isinstance(left, Variable) and isinstance(right, int):
            if expr.op in ("le", "lt"):
                return Literal(left.index, LE, right - (expr.op == "lt"))
            if expr.op == "ne" or self.pool.exact or self.store.size(left.index) <= MAX_TABULATED_CELLS:
                self.store.want_holes(left.index)
            return Literal(left.index, EQ if expr.op == "eq" else NE, right)
        assert isinstance(left, int) and isinstance(right, Variable)
        return Literal(right.index, GT, left - (expr.op == "le"))

    def define(self, expr: Expr) -> Variable:
        if not isinstance(expr, Call):
            return expr if isinstance(expr, Variable) else self.constant(expr)
        return self.shared(expr, self._reify if is_logical(expr) else self._tie, expr)

    def _reify(self, expr: Call) -> Variable:
        if not is_propositional(expr) and (variable := functions.tabulated(self, expr, None, 256)):
            return variable
        is_order = expr.op in ("le", "lt") and self._joins_wide_variables(expr)
        variable = self.new_order(variables_in(expr)) if is_order else self.new_variable(BOOLEAN)
        self._imply(Literal(variable.index, EQ, 1), expr)
        self._imply(Literal(variable.index, NE, 1), negate(expr))
        return variable

    def _tie(self, expr: Expr, target: Variable | None = None) -> Variable:
        assert isinstance(expr, Call)
        is_sum = is_linear(expr) and all(map(is_affine, self.polled(expr.args)))
        max_rows = functions.MAX_LINEAR_ROWS if is_sum else functions.MAX_FUNCTION_ROWS
        if variable := functions.tabulated(self, expr, target, max_rows):
            return variable
        if not is_linear(expr):
            domain = self.check_range(expr)
            variable = target or self.new_variable(domain)
            self.restrict(variable, domain)
            functions.post_function(self, expr, variable)
            return variable
        total = self.linear_form(expr)
        variable = self.new_variable(Domain.between(*total.bounds(self.span_of, self.poll)))
        total.coeffs[variable] = -1
        post_row(self, total.between(0, 0))
        return variable

    def linear_form(self, expr: Expr, subtracted: Expr = 0) -> LinearSum:
        """Its atoms are variables."""
        return linearise([(expr, 1), (subtracted, -1)], self._in_variables, self.poll)

    def _in_variables(self, atom: Expr) -> Expr:
        if not isinstance(atom, Call):
            return atom
        op, args = atom
        if op == "eq" and args[1] == 0 and self._is_truth(args[0]):
            return call("sub", 1, args[0])
        return self.define(connect("and", args) if op == "mul" and all(map(self._is_truth, args)) else atom)


def _limits(members: Domain) -> tuple[int, int]:
    return (members.min, members.max) if members else (0, 0)


def _is_function(expr: Expr) -> bool:
    return not is_linear(expr) and not is_logical(expr)


def _depth_class(expr: Expr) -> int:
    """Orders the sides of an equation: a plain one first, and one that needs decomposing last."""
    return (
        0 if not isinstance(expr, Call) else 1 if is_about_one_variable(expr) or not is_logical(expr) else 2
    )
