"""What the solver answers, the same over HTTP, on the command line and in Python."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

Status = Literal["SATISFIABLE", "UNSATISFIABLE", "OPTIMUM", "UNKNOWN"]
StopReason = Literal["time_limit", "node_limit", "memory_limit", "cancelled", "gap_limit", "stall_limit"]
Cost = int | list[int]
_BOUND = "For optimisation: no solution has a better cost than this. At `OPTIMUM` it is the cost."
_GAP = (
    "The distance from `objective` to `bound`, as a part of the cost's size, or of 1 if that is 0. "
    "Of a list, that of the first term that is not yet proved."
)


def terms_of(cost: Cost | None) -> list[int]:
    return [cost] if isinstance(cost, int) else cost or []


def gap_between(cost: Cost | None, bound: Cost | None) -> float | None:
    if cost is None or bound is None:
        return None
    terms = zip(terms_of(cost), terms_of(bound), strict=True)
    return next((abs(found - proved) / max(abs(found), 1) for found, proved in terms if found != proved), 0.0)


class Reply(BaseModel):
    # Schemas are built on first use, which keeps the command line's start short.
    model_config = ConfigDict(defer_build=True, json_schema_serialization_defaults_required=True)

    def _repr_html_(self) -> str:
        from solver.api.notebook import as_html

        return as_html(self)

    def _outline(self) -> list[Any]:
        """What a notebook shows: one table for each item."""
        return [{name: value for name, value in self if name not in ("graph", "instantiation")}]


class ClusterStatistics(Reply):
    """What `joint` has compiled."""

    parts: int = Field(0, description="Clusters that are whole connected parts of the subset.")
    groups: int = Field(0, description="Clusters of nested or overlapping constraints, in a part too large.")
    tables: int = 0
    diagrams: int = 0
    shapes: int = Field(0, description="The distinct tables and diagrams, which clusters share.")
    rows: int = Field(0, description="Of the distinct tables.")
    edges: int = Field(0, description="Of the distinct diagrams.")


class SubsetStatistics(Reply):
    name: str
    level: str
    constraints: int
    fallback: int = Field(0, description="Constraints that the level cannot see, kept at `ac`.")
    triangles: int = 0
    calls: int = Field(0, description="Runs of the subset's propagators.")
    removed: int = Field(0, description="Values that they removed.")
    wipeouts: int = Field(0, description="Failures that they found.")
    seconds: float = 0
    clusters: ClusterStatistics | None = Field(None, description="Under `joint`, or if `auto` has tried it.")


class HotSpot(Reply):
    """The constraints with one id, class or kind."""

    name: str
    constraints: int
    fails: float = Field(description="One that several constraints cause together is shared among them.")
    work: int = Field(description="The counted operations of their filtering.")


class HotConstraint(Reply):
    index: int
    kind: str
    ids: list[str]
    line: int | None
    variables: list[str] = Field(description="Its first few.")
    fails: float
    work: int


class HotVariable(Reply):
    variable: str
    index: int = Field(description="Its position among the declared variables.")
    fails: float = Field(description="Those of its constraints, each shared among their variables.")


class Hot(Reply):
    """Where the first thread's search fails: the 20 hottest of each sort, and the 100 hottest variables.
    Each list has the most failures first, and then the most work."""

    fails: int = Field(0, description="Those found by a constraint, not by a learned clause or the cost.")
    work: int = Field(0, description="The work of all the constraints' filtering.")
    by_id: list[HotSpot] = []
    by_class: list[HotSpot] = []
    by_kind: list[HotSpot] = []
    constraints: list[HotConstraint] = []
    by_variable: list[HotVariable] = []


class StrategyStatistics(Reply):
    """Added up over all threads."""

    name: str = Field(description="`hint` follows a hint, and `upkeep` is what `auto` builds between turns.")
    work: int = Field(0, description="Counted operations, which repeat from run to run.")
    share: float = Field(0, description="Its part of the work of all strategies, from 0 to 1.")
    solutions: int = Field(0, description="Solutions that it found; in an optimisation, better ones.")
    bounds: int = Field(0, description="How often it moved the bound, or proved that no solution is left.")


class Statistics(Reply):
    nodes: int = 0
    fails: int = 0
    restarts: int = 0
    conflicts: int = Field(0, description="The fails from which a clause was learned.")
    clauses: int = Field(0, description="The learned clauses that are still kept.")
    parse_seconds: float = 0
    build_seconds: float = 0
    search_seconds: float = 0
    cpu_seconds: float = Field(0, description="Processor time of building and search, in the first thread.")
    work: int = Field(0, description="Its counted operations, which repeat from run to run.")
    peak_memory_mb: int = 0
    root_removed: int = Field(0, description="Values of declared variables removed before the first node.")
    subsets: list[SubsetStatistics] = []
    strategies: list[StrategyStatistics] = Field([], description="Those that have had a turn.")
    presolve: dict[str, int] = Field({}, description="For each rule of presolve that applied, how often.")
    hot: Hot | None = Field(
        None, description="Null if search had no failure, or was short and on very many constraints."
    )

    @property
    def seconds(self) -> float:
        return self.parse_seconds + self.build_seconds + self.search_seconds


class Solution(Reply):
    values: dict[str, int | str] = Field(
        description="Every declared variable, or those of `project`; symbolic values are strings."
    )
    objective: Cost | None = None

    def __getitem__(self, item: Any) -> Any:
        """The value of a variable or an expression, or the values of an array or a list, in its shape.
        A variable or an array may be given by its name."""
        from solver.api.lookup import value_of

        return value_of(item, self.values)

    def __contains__(self, item: Any) -> bool:
        try:
            self[item]
        except KeyError:
            return False
        return True

    def by_array(self) -> dict[str, Any]:
        """Like `values`, but with each array as nested lists under its own name."""
        from solver.api.lookup import by_array

        return by_array(self.values)

    def to_csv(self, array: str | None = None) -> str:
        """A row for each variable, or else the array of that name as a grid."""
        from solver.api.sheets import as_csv

        return as_csv(self.values, array)

    def _outline(self) -> list[Any]:
        return [{"objective": self.objective}, self.by_array()]


class Cited(Reply):
    """One of the user's constraints."""

    index: int = Field(description="The constraint's position after expansion, from 0.")
    kind: str
    ids: list[str] = Field(description="Its id and those of the elements around it, outermost first.")
    line: int | None = Field(description="Its line in the instance.")
    text: str = Field(description="Its formula or element, cut short if it is long.")
    note: str | None = Field(description="Its own `note`, or that of the nearest element around it.")


class Penalty(Cited):
    cost: int
    priority: int


class Costs(Reply):
    """Where a solution's cost comes from. Each list has at most 10,000 entries."""

    penalty: int = Field(0, description="What the soft constraints cost in all.")
    violated: list[Penalty] = Field([], description="The soft constraints that have a cost, the worst first.")
    violated_count: int = Field(0, description="Their number, listed or not.")
    by_id: dict[str, int] = Field({}, description="The penalties under each id.")
    by_class: dict[str, int] = Field({}, description="The penalties in each class.")
    by_priority: dict[str, int] = Field({}, description="The penalties at each priority.")
    by_term: dict[str, int] = Field(
        {}, description="What each array or term adds to the objective, if that sums up to 100,000 terms."
    )


class ChangedValue(Reply):
    variable: str
    before: int | str
    after: int | str


class Result(Reply):
    status: Status = "UNKNOWN"
    stopped_by: StopReason | None = Field(None, description="Null when the request was fully answered.")
    objective: Cost | None = None
    bound: Cost | None = Field(None, description=_BOUND)
    gap: float | None = Field(None, description=_GAP)
    solution_count: int = 0
    solutions: list[Solution] = Field(
        [],
        description="For optimisation the last one is the best. A server lists one, and as many more as "
        "would fit its limit if each value were the longest in its domain.",
    )
    instantiation: str | None = Field(None, description="The best solution, or else the first, as XCSP3.")
    statistics: Statistics = Field(default_factory=Statistics)
    chosen_consistency: dict[str, Any] | None = Field(
        None, description="With `auto`: what it chose, as a spec to send back. Its `note` says it in words."
    )
    costs: Costs | None = Field(None, description="Those of the best solution, once the run has ended.")
    changes: list[ChangedValue] | None = Field(
        None, description="With `near`: what the best solution changes."
    )
    alternatives: list[Solution] | None = Field(None, description="If asked for: these, the best first.")
    no_more_alternatives: bool = Field(False, description="Whether it is proved that none can be added.")
    warnings: list[str] = []

    @property
    def best(self) -> Solution | None:
        """The best solution, or without an objective the first. None if none was found."""
        if self.solutions:
            return self.solutions[0 if self.objective is None else -1]
        if self.instantiation is None:
            return None
        from solver.api.lookup import instantiated

        return Solution(values=instantiated(self.instantiation), objective=self.objective)

    def _summary(self) -> dict[str, Any]:
        names = ("status", "stopped_by", "objective", "bound", "gap", "solution_count", "warnings")
        effort = {name: getattr(self.statistics, name) for name in ("nodes", "fails", "seconds")}
        return {name: getattr(self, name) for name in names} | effort

    def _outline(self) -> list[Any]:
        more = {name: getattr(self, name) for name in ("costs", "changes")}
        return [self._summary() | {"best": self.best and self.best.by_array()} | more]


class Progress(Reply):
    seconds: float = 0
    nodes: int = 0
    fails: int = 0
    restarts: int = 0
    conflicts: int = 0
    solution_count: int = 0
    objective: Cost | None = None
    bound: Cost | None = Field(None, description=_BOUND)
    gap: float | None = Field(None, description=_GAP)


class Removal(Reply):
    """Why some values went. Under `sac` the constraints are those that the failed test used, under `joint`
    the cluster's, and under `fpwc` or a level of your own the whole subset's."""

    variable: str | None = Field(description="Null for a failure that empties no declared variable.")
    values: list[int | str]
    subset: str | None = Field(description="Null where no one subset caused it.")
    level: str = Field(description="The subset's level, or `ac` if ordinary filtering was enough.")
    indexes: list[int | str] = Field(description="The constraints that ruled them out, as a selector has it.")
    constraints: list[Cited] = Field(description="The first few of those.")
    triangles: list[list[str]] = Field([], description="For a level on triangles: those that it looked at.")
    is_failure: bool = Field(False, description="Whether this showed that there is no solution.")


class Closure(Reply):
    consistent: bool | None = Field(None, description="Null if the run was stopped before the fixpoint.")
    stopped_by: StopReason | None = None
    domains: dict[str, list[int | str]] = Field(
        {}, description='Empty unless consistent. A long run of values is written "0..99999".'
    )
    removals: list[Removal] | None = Field(None, description="With `why`: in the order in which they came.")
    statistics: Statistics = Field(default_factory=Statistics)
    warnings: list[str] = []


class Comparison(Reply):
    runs: list[Result] = Field(description="One for each of `consistencies`, in order.")

    def _outline(self) -> list[Any]:
        def levels(run: Result) -> str:
            return ", ".join(dict.fromkeys(each.level for each in run.statistics.subsets if each.constraints))

        return [[{"consistency": levels(run)} | run._summary() for run in self.runs]]
