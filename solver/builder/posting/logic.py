"""Reified constraints and meta-constraints."""

from dataclasses import replace

from solver.algebra.normal import connect, negate
from solver.builder.expressions import Builder
from solver.builder.posting.decomposing import with_values
from solver.builder.posting.registry import has_guarded_form, post, post_guarded, truth
from solver.decomposition.vocabulary import Vocabulary, all_of
from solver.model import constraints as c
from solver.model.expressions import Call, Expr, call

# A global constraint's guarded form prunes only once the guard is true. Up to this many variables its formula
# is posted as well, which can make the guard false.
MAX_DOUBLED_SCOPE = 40


@post.register(c.MetaConstraint)
@post.register(c.Reified)
def logic(constraint: c.MetaConstraint | c.Reified, b: Builder) -> None:
    _Logic(b).imply(1, constraint, True)


class _Logic(Vocabulary):
    """Posts one constraint's tree of operands, each of which gets at most one formula."""

    def __init__(self, b: Builder) -> None:
        super().__init__(b.poll)
        self.b = b
        self.truths: dict[c.Constraint, Expr] = {}
        self.totals: dict[c.Constraint, tuple[c.Constraint, Expr]] = {}

    def imply(self, guard: Expr, constraint: c.Constraint, wanted: bool) -> None:
        """Where the guard is true, the constraint has the wanted truth."""
        self.b.poll()
        guard = self.b.normal.truth(guard)
        if isinstance(guard, int) and not guard:
            return
        if isinstance(constraint, c.Not):
            self.imply(guard, constraint.operands[0], not wanted)
        elif isinstance(constraint, c.And if wanted else c.Or):
            assert isinstance(constraint, c.MetaConstraint)
            for operand in constraint.operands:
                self.imply(guard, operand, wanted)
        elif isinstance(constraint, c.IfThenElse) or (isinstance(constraint, c.IfThen) and wanted):
            test, *branches = constraint.operands
            holds = self.term(self.truth(test))
            for taken, branch in zip((holds, call("not", holds)), branches, strict=False):
                self.imply(all_of([guard, taken]), branch, wanted)
        elif isinstance(constraint, c.Reified) and wanted:
            if constraint.mode != "hreifiedTo":
                self.imply(all_of([guard, constraint.guard]), constraint.constraint, True)
            if constraint.mode != "hreifiedFrom":
                self.imply(all_of([guard, call("not", constraint.guard)]), constraint.constraint, False)
        elif isinstance(constraint, c.MetaConstraint | c.Reified):
            self._imply_formula(guard, constraint, wanted)
        elif wanted and isinstance(guard, int):
            post(constraint, self.b)
        else:
            self._imply_single(guard, constraint, wanted)

    def _imply_single(self, guard: Expr, constraint: c.Constraint, wanted: bool) -> None:
        b = self.b
        total, is_defined = self._total(constraint)
        if not wanted and isinstance(total, c.Extension | c.HybridExtension):
            guard = b.normal.truth(all_of([guard, is_defined]))
            post_guarded(replace(total, supports=not total.supports), b, b.define(guard))
            return
        if wanted and has_guarded_form(total):
            b.enforce(call("imp", guard, is_defined))
            post_guarded(total, b, b.define(guard))
            if isinstance(total, c.Extension | c.HybridExtension) or len(total.scope) > MAX_DOUBLED_SCOPE:
                return
        self._imply_formula(guard, constraint, wanted, is_guarded=True)

    def _imply_formula(
        self, guard: Expr, constraint: c.Constraint, wanted: bool, is_guarded: bool = False
    ) -> None:
        holds = self._formula(constraint) if is_guarded else self.truth(constraint)
        self.b.require(connect("or", [negate(guard), holds if wanted else negate(holds)]))

    def truth(self, constraint: c.Constraint) -> Expr:
        """The formula of an operand, which for a global constraint also guards its own propagators."""
        holds = self._formula(constraint)
        if has_guarded_form(constraint) and not isinstance(constraint, c.Extension):
            holds = self.b.define(holds)
            post_guarded(self._total(constraint)[0], self.b, holds)
        return holds

    def _formula(self, constraint: c.Constraint) -> Expr:
        if constraint not in self.truths:
            self.b.poll()
            if isinstance(constraint, c.MetaConstraint | c.Reified):
                holds = all_of(self.tests(constraint))
            else:
                total, is_defined = self._total(constraint)
                holds = all_of([is_defined, truth(total, self.b)])
            self.truths[constraint] = self.b.normal.truth(holds)
        return self.truths[constraint]

    def term(self, term: Expr) -> Expr:
        """For a formula that is used more than once, which nesting would else make grow exponentially."""
        return self.b.define(term) if isinstance(term, Call) else term

    def _total(self, constraint: c.Constraint) -> tuple[c.Constraint, Expr]:
        """The constraint on terms that always have a value, and the truth that its own terms have one."""
        if constraint not in self.totals:
            needs: list[Expr] = []
            self.totals[constraint] = with_values(constraint, self.b, needs), all_of(needs)
        return self.totals[constraint]
