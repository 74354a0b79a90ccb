"""What all constraint records share."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from solver.model.callbacks import truth
from solver.model.domain import Domain
from solver.model.expressions import ORDERINGS, Assignment, Expr, UndefinedError, Variable, evaluate
from solver.model.patterns import Scope


class Origin(NamedTuple):
    """Where a constraint was written. `ids` and `classes` include those of its enclosing elements,
    outermost first."""

    line: int | None = None
    ids: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()


class Condition(NamedTuple):
    """`lt le ge gt eq ne` with an expression, or `in`, `notin` with a set."""

    op: str
    operand: Expr | Domain

    def accepts(self, value: int, values: Assignment) -> bool:
        if isinstance(self.operand, Domain):
            return (value in self.operand) == (self.op == "in")
        return ORDERINGS[self.op](value, evaluate(self.operand, values))


NOWHERE = Origin()


@dataclass(frozen=True, eq=False, repr=False)
class Constraint:
    kind: ClassVar[str]
    origin: Origin = field(default=NOWHERE, kw_only=True)

    if TYPE_CHECKING:

        @property
        def scope(self) -> tuple[Variable, ...]: ...

    else:
        scope = Scope()

    def holds(self, values: Assignment) -> bool:
        """The definition. A term without a value (a zero divisor) violates the constraint."""
        try:
            answer = self.check(values)
        except UndefinedError:
            return False
        return answer if type(answer) is bool else truth(answer, self.check, values)

    def check(self, values: Assignment) -> bool:
        raise NotImplementedError

    def __repr__(self) -> str:
        shown = (repr(value) for name, value in vars(self).items() if name not in ("origin", "scope"))
        return f"{type(self).__name__}({', '.join(shown)})"
