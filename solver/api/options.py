"""What a caller may ask of a run."""

from collections.abc import Collection, Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from solver.model.errors import InvalidError, suggestion
from solver.model.replies import plain_solution
from solver.spec.schema import Consistency

VarOrder = Literal["auto", "dom/wdeg", "dom/ddeg", "dom", "lex"]
ValueOrder = Literal["auto", "min", "max", "random"]
Restarts = Literal["auto", "none", "luby", "geometric"]
Switch = Literal["auto", "on", "off"]
Seconds = Annotated[float, Field(gt=0, allow_inf_nan=False)]
_MAX_COUNT = 2**62


def refuse_unknown(names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            detail = f"unknown option {name[:80]!r}.{suggestion(name[:80], known)}"
            raise InvalidError(detail, code="unknown_option")


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    consistency: Consistency = Field("auto", description="A level's name, or a spec.")
    time_limit: Seconds | None = Field(None, description="Seconds for the whole run, reading included.")
    node_limit: Annotated[int, Field(ge=0, le=_MAX_COUNT)] | None = Field(
        None, description="The most search nodes."
    )
    solutions: Annotated[int, Field(ge=1, le=_MAX_COUNT)] | Literal["all"] = Field(
        1, description="How many solutions to find. Ignored for optimisation."
    )
    max_returned: int = Field(1000, ge=0, le=_MAX_COUNT, description="How many solutions are listed.")
    var_order: VarOrder = Field("auto", description="How the next variable is chosen.")
    value_order: ValueOrder = Field("auto", description="Which value is tried first.")
    restarts: Restarts = Field("auto", description="When search starts again from the root.")
    learning: Switch = Field(
        "auto",
        description="Whether search learns clauses from its failures. `auto` does so as far as it pays.",
    )
    relaxation: Switch = Field(
        "auto", description="Whether search solves a linear relaxation. `auto` does so as far as it prunes."
    )
    gap_limit: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = Field(
        None, description="An optimisation stops once its `gap` is at most this: 0.01 for 1%."
    )
    hint: Annotated[dict[str, Any] | list[Any] | str | None, BeforeValidator(plain_solution)] = Field(
        None, description="Values to start from, for all variables or some, in any form that `check` reads."
    )
    seed: int = Field(0, ge=0, le=_MAX_COUNT, description="With one thread, a seed repeats its search.")
    threads: int = Field(1, ge=1, le=64, description="Different searches to run side by side.")

    @property
    def textbook(self) -> bool:
        """Whether search must be the plain one whose node counts compare across levels."""
        return (
            self.var_order in ("dom/ddeg", "dom", "lex")
            and self.value_order == "min"
            and self.restarts == "none"
        )

    def in_force(self, switch: Switch) -> Switch:
        """A caller who says how the tree is searched gets that search alone, unless more is switched on."""
        has_own_heuristics = (self.var_order, self.value_order, self.restarts) != ("auto", "auto", "auto")
        return "off" if self.textbook or (switch == "auto" and has_own_heuristics) else switch

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Validates options, typed or as text, and raises InvalidError naming the faulty one."""
        refuse_unknown(given, cls.model_fields)
        try:
            return cls.model_validate(dict(given))
        except ValidationError as error:
            faults = error.errors()
            name = str(faults[0]["loc"][0])
            reasons = dict.fromkeys(fault["msg"] for fault in faults if fault["loc"][0] == name)
            raise InvalidError(f"option {name!r}: {'; or '.join(reasons)}", code="invalid_option") from None
