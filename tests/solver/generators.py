"""Seeded random constraints of every kind, with repeated variables, constants, negative values and holes."""

from itertools import pairwise, product

from solver.model import constraints as c
from solver.model.constraints.logic import REIFICATIONS
from solver.model.domain import Domain
from solver.model.expressions import Call, call
from solver.model.problem import Objective, Problem

COMPARISONS = ["lt", "le", "ge", "gt", "eq", "ne"]
ORDERINGS = COMPARISONS[:4]


class Maker:
    """With `plain`, lists hold distinct variables only, on which a propagator's claimed strength holds."""

    def __init__(self, rng, plain=False, count=None, low=-2, high=4):
        self.rng, self.plain, self.problem = rng, plain, Problem()
        self.low, self.high = low, high
        for number in range(count or rng.randint(3, 5)):
            values = rng.choice(
                [
                    range(2),
                    range(4),
                    range(low, high + 1)[rng.randrange(3) :][:5],
                    rng.sample(range(low, high + 1), rng.randint(1, 5)),
                    rng.sample(range(5), 4),
                ]
            )
            self.problem.add_variable(f"v{number}", values)
        self.unused = rng.sample(self.problem.variables, len(self.problem.variables))

    def value(self):
        return self.rng.randint(self.low, self.high) if self.rng.random() < 0.4 else self.rng.randint(0, 3)

    def values(self, count):
        return tuple(self.value() for _ in range(count))

    def variable(self):
        if self.plain:
            return self.unused.pop() if self.unused else self.value()
        return self.rng.choice(self.problem.variables)

    def term(self):
        draw = 1 if self.plain else self.rng.random()
        return self.value() if draw < 0.1 else self.number(1) if draw < 0.2 else self.variable()

    def terms(self, count=None):
        if self.plain or self.rng.random() < 0.5:
            return tuple(self.term() for _ in range(count or self.rng.randint(2, 4)))
        variables = self.rng.sample(self.problem.variables, len(self.problem.variables))
        return tuple([*variables, *self.values(9)][: count or self.rng.randint(2, 4)])

    def amounts(self, count, low=0, high=3):
        constant = self.plain or self.rng.random() < 0.5
        draws = [constant or self.rng.random() < 0.6 for _ in range(count)]
        return tuple(self.rng.randint(low, high) if fixed else self.variable() for fixed in draws)

    def members(self):
        return Domain.of(self.values(self.rng.randint(0, 4)))

    def condition(self, ops=(*COMPARISONS, "eq", "eq", "in", "notin")):
        op = self.rng.choice(ops)
        if op in ("in", "notin"):
            return c.Condition(op, self.members())
        return c.Condition(op, self.term() if self.rng.random() < 0.5 else self.value())

    def excepted(self):
        return frozenset(self.values(self.rng.choice([0, 0, 1, 2])))

    def number(self, depth):
        rng = self.rng
        if depth == 0 or rng.random() < 0.2:
            return self.variable() if rng.random() < 0.75 else self.value()
        op = rng.choice(
            [
                "neg",
                "abs",
                "sqr",
                "add",
                "add",
                "sub",
                "mul",
                "mul",
                "div",
                "mod",
                "pow",
                "min",
                "max",
                "dist",
                "if",
                "truth",
            ]
        )
        if op == "truth":
            return self.truth(depth - 1)
        if op == "if":
            return call(op, self.truth(depth - 1), self.number(depth - 1), self.number(depth - 1))
        if op == "pow":
            return call(op, self.number(0), self.number(0))
        count = (
            1
            if op in ("neg", "abs", "sqr")
            else rng.choice([2, 2, 3])
            if op in ("add", "mul", "min", "max")
            else 2
        )
        return Call(op, tuple(self.number(depth - 1) for _ in range(count)))

    def truth(self, depth):
        rng = self.rng
        op = rng.choice(
            [*COMPARISONS, "in", "notin", *["not", "and", "or", "xor", "iff", "imp", "number"] * depth]
        )
        if op == "number":
            return self.number(depth - 1)
        if op in ("in", "notin"):
            members = self.values(3) if rng.random() < 0.7 else (self.number(0), self.number(0))
            return call(op, self.number(depth), *members)
        count = (
            1
            if op == "not"
            else rng.choice([2, 2, 2, 3])
            if op in ("eq", "ne", "and", "or", "xor", "iff")
            else 2
        )
        operand = (lambda: self.number(depth)) if op in COMPARISONS else (lambda: self.truth(depth - 1))
        return Call(op, tuple(operand() for _ in range(count)))

    def table(self, arity, stars):
        density = self.rng.random()
        rows = [row for row in product(range(-1, 4), repeat=arity) if self.rng.random() < density]
        if stars:
            rows = [[c.STAR if self.rng.random() < 0.3 else value for value in row] for row in rows[::7]]
        return c.Table.of(self.rng.sample(rows, len(rows)) + rows[:2], arity)

    def objective(self):
        kind = self.rng.choice(["sum", "sum", "product", "minimum", "maximum", "nValues", "lex"])
        terms = tuple(self.variable() for _ in range(3))
        coeffs = self.amounts(3, -2, 3) if self.rng.random() < 0.5 else None
        return Objective(self.rng.random() < 0.5, terms, kind, coeffs)


def extension(m):
    terms = m.terms(m.rng.randint(1, 4))
    return c.Extension(terms, m.table(len(terms), m.rng.random() < 0.4), m.rng.random() < 0.5)


def regular(m):
    arcs = tuple((m.rng.randrange(4), m.value(), m.rng.randrange(4)) for _ in range(m.rng.randint(4, 20)))
    return c.Regular(m.terms(), c.Automaton(arcs, 0, frozenset(m.rng.sample(range(4), 2))))


def mdd(m):
    terms = m.terms()
    levels = [[0], *([2 * level + 1, 2 * level + 2] for level in range(len(terms) - 1)), [99]]
    arcs = [(a, m.value(), b) for upper, lower in pairwise(levels) for a, b in product(upper, lower * 2)]
    return c.Mdd(terms, c.Automaton(tuple(arcs), 0, frozenset([99])))


def predicate(m):
    scope = tuple(m.rng.sample(m.problem.variables, m.rng.randint(1, 3)))
    salt = m.rng.randrange(100)
    return c.Predicate(scope, lambda *values: hash((salt, *values)) % 3 > 0)


def lists(m):
    length = m.rng.randint(1, 3)
    return tuple(m.terms(length) for _ in range(2 if m.plain else m.rng.randint(2, 3)))


def all_different_lists(m):
    rows = lists(m)
    return c.AllDifferentLists(
        rows, frozenset([m.values(len(rows[0]))] if not m.plain and m.rng.random() < 0.3 else [])
    )


def ordered(m):
    terms = m.terms()
    return c.Ordered(terms, m.amounts(len(terms) - 1, -1, 1), m.rng.choice(ORDERINGS))


def total(m, ops=None, count=None):
    terms = m.terms(count)
    return c.Sum(terms, m.amounts(len(terms), -3, 3), m.condition(ops) if ops else m.condition())


def long_sum(m):
    terms = tuple(call("add", call("max", m.variable(), shift - 4), 0) for shift in range(8))
    return c.Sum(terms, tuple(m.rng.choice([-2, -1, 1, 3]) for _ in terms), m.condition())


def cardinality(m):
    values = tuple(m.rng.sample(range(-1, 4), 3)) if m.rng.random() < 0.6 else m.terms(3)
    spans = [Domain.between(m.rng.randint(0, 1), m.rng.randint(1, 3)) for _ in values]
    occurs = tuple(c.Condition("in", span) if m.rng.random() < 0.7 else m.condition(["eq"]) for span in spans)
    return c.Cardinality(m.terms(), values, occurs, m.rng.random() < 0.3)


def flow(m):
    arcs = tuple((m.rng.randrange(3), m.rng.randrange(3)) for _ in range(4))
    return c.Flow(m.terms(4), arcs, m.rng.choice([(0, 0, 0), (1, 0, -1)]), m.values(4), m.condition())


def element(m):
    index = m.term() if m.plain or m.rng.random() < 0.8 else None
    condition = c.Condition("eq", m.term()) if m.plain else m.condition()
    terms = m.values(4) if m.rng.random() < 0.3 else m.terms()
    return c.Element(terms, index, condition, m.rng.randint(-1, 1), "any" if m.plain else rank(m))


def element_matrix(m):
    row, column = m.term(), m.term()
    condition = c.Condition("eq", m.term()) if m.plain else m.condition()
    cells = m.values if m.rng.random() < 0.4 else m.terms
    rows = tuple(cells(3) for _ in range(m.rng.randint(1, 3)))
    return c.ElementMatrix(rows, row, column, condition, m.rng.randint(0, 1), m.rng.randint(-1, 1))


def rank(m):
    return m.rng.choice(["any", "first", "last"])


def channel(m):
    first = m.terms(m.rng.randint(1, 3))
    if m.rng.random() < 0.3:
        return c.Channel(first, first)
    return c.Channel(first, m.terms(m.rng.randint(len(first), 3)), m.rng.randint(0, 1), m.rng.randint(0, 1))


def no_overlap(m):
    dimensions, count = m.rng.choice([1, 1, 2, 3]), m.rng.randint(2, 4)
    shortest = m.rng.randint(0, 1)
    origins = m.terms(dimensions * count)
    origins = tuple(origins[box::count] if dimensions < 3 else m.terms(3) for box in range(count))
    origins = tuple((*box, *m.values(3))[:dimensions] for box in origins)
    return c.NoOverlap(origins, tuple(m.amounts(dimensions, shortest) for _ in origins), m.rng.random() < 0.5)


def cumulative(m):
    starts = m.terms()
    ends = m.terms(len(starts)) if m.rng.random() < 0.1 else None
    return c.Cumulative(
        starts, m.amounts(len(starts)), m.amounts(len(starts)), m.condition(["le", "lt"]), ends
    )


def bin_packing(m):
    items = m.terms()
    sizes = tuple(m.rng.randint(m.rng.choice([-1, 0, 1, 1, 1, 1]), 3) for _ in items)
    if m.rng.random() < 0.4:
        return c.BinPacking(items, sizes, m.condition(["le", "lt"]))
    return c.BinPacking(
        items, sizes, None, tuple(m.condition(["le", "le", "eq"]) for _ in range(3)), m.rng.randint(0, 1)
    )


def hybrid_cell(m, arity, compares):
    draw = m.rng.random()
    if compares and draw < 0.3:
        columns = [
            tuple(m.rng.choices(range(arity), k=m.rng.choice(counts))) for counts in ([1, 1, 2], [0, 0, 1])
        ]
        return c.ColumnComparison(m.rng.choice(COMPARISONS), *columns, m.rng.randint(-1, 1))
    return c.STAR if draw > 0.75 else label(m)


def label(m):
    far = 2**62 - 1
    sets = [m.members(), m.members().complement(-far, far), Domain.between(m.value(), far)]
    return m.rng.choice([m.value(), m.value(), Domain.between(m.value(), m.value()), *sets])


def hybrid(m, compares=False):
    terms = m.terms(m.rng.randint(1, 4))
    rows = [[hybrid_cell(m, len(terms), compares) for _ in terms] for _ in range(m.rng.randint(0, 6))]
    return c.HybridExtension(terms, c.HybridTable(rows), m.rng.random() < 0.7)


def regular_on_sets(m):
    arcs = tuple((m.rng.randrange(3), label(m), m.rng.randrange(3)) for _ in range(m.rng.randint(3, 9)))
    return c.Regular(m.terms(), c.Automaton(arcs, 0, frozenset(m.rng.sample(range(3), 2))))


def all_equal_lists(m):
    rows = lists(m)
    excepted = [tuple(m.rng.choices(range(2), k=len(rows[0]))) for _ in range(m.rng.choice([0, 1, 3]))]
    return c.AllEqualLists(rows, frozenset(excepted))


def any_cumulative(m):
    starts = m.terms()
    heights = m.amounts(len(starts), m.rng.choice([0, 0, -2]))
    allowed = c.Condition("in", Domain.of([0, *m.values(3)]))
    condition = m.rng.choice([m.condition(), m.condition(), allowed, c.Condition("ge", -1)])
    return c.Cumulative(starts, m.amounts(len(starts)), heights, condition)


def any_bin_packing(m):
    items = m.terms()
    sizes = tuple(m.rng.randint(m.rng.choice([-1, 0, 1, 1, 1, 1, 1, 1]), 3) for _ in items)
    if m.rng.random() < 0.7:
        return c.BinPacking(items, sizes, m.condition())
    return c.BinPacking(items, sizes, None, tuple(m.condition() for _ in range(3)), m.rng.randint(0, 1))


def circuit_on_nodes(m):
    """Unlike one on any terms, this often holds."""
    nodes = tuple(call("mod", call("abs", x), 4) for x in m.rng.sample(m.problem.variables, 3))
    return c.Circuit((*nodes, m.rng.randrange(4)), m.rng.choice([None, m.term()]))


def degenerate(m):
    """On lists of one member, or none."""
    size = m.rng.randint(0, 1)

    def some():
        return tuple(m.term() for _ in range(size))

    def rows():
        return tuple(some() for _ in range(m.rng.randint(0, 2)))

    x, condition, op = m.term(), m.condition(), m.rng.choice(ORDERINGS)
    forms = [
        *(c.AllDifferent(some()), c.AllDifferentLists(rows()), c.AllDifferentMatrix(rows())),
        *(c.AllEqual(some(), m.excepted()), c.AllEqualLists(rows()), c.Ordered(some(), (), op)),
        *(c.Lex(rows(), op, m.rng.random() < 0.5), c.Precedence(some(), m.values(m.rng.randint(0, 1)), True)),
        *(
            c.Sum(some(), some(), condition),
            c.Count(some(), (x,), condition),
            c.Count((x,), some(), condition),
        ),
        *(c.NValues(some(), condition), c.Cardinality(some(), (), (), True)),
        c.Cardinality(
            some(), (0, 1, 2), (m.condition(["eq"]), *[c.Condition("in", Domain.between(0, 1))] * 2)
        ),
        *(c.Element(some(), x, condition), c.Element(some(), None, condition)),
        *(c.ElementMatrix(rows(), x, 0, condition), c.Channel(some(), some()), c.Channel(some(), (x,))),
        *(
            c.ChannelValue(some(), x),
            c.Circuit(some()),
            c.Clause(some(), ()),
            c.Instantiation(some(), some()),
        ),
        *(
            c.NoOverlap(tuple(zip(some())), tuple(zip(some()))),
            c.Cumulative(some(), some(), some(), condition),
        ),
        c.BinPacking(some(), (2,) * size, c.Condition(op, m.value())),
        c.BinPacking(some(), (2,) * size, None, (condition,) * m.rng.randint(0, 2)),
        *(c.Flow(some(), ((0, 1),) * size, (x, 0)), c.Knapsack(some(), some(), condition, some(), condition)),
        c.Regular(some(), c.Automaton(((0, label(m), 1),), 0, frozenset([m.rng.randint(0, 1)]))),
        c.HybridExtension((), c.HybridTable([()] * size), m.rng.random() < 0.5),
        *(c.Maximum((x,), condition), c.MinimumArg((x,), condition)),
        *(record([c.Intension(term) for term in some()]) for record in (c.And, c.Or, c.Xor, c.Iff)),
    ]
    return m.rng.choice(forms)


def reified(m, constraint, mode=None):
    guard = m.variable() if m.rng.random() < 0.7 else m.truth(0)
    return c.Reified(constraint, guard, mode or m.rng.choice(REIFICATIONS))


def operand(m, depth):
    if depth and m.rng.random() < 0.4:
        return meta(m, depth - 1) if m.rng.random() < 0.8 else reified(m, operand(m, depth - 1))
    return m.rng.choice(list(SINGLE_KINDS.values()))(m)


def meta(m, depth=1):
    record = m.rng.choice([c.And, c.Or, c.Not, c.Xor, c.Iff, c.IfThen, c.IfThenElse])
    return record(tuple(operand(m, depth) for _ in range(record.arity or m.rng.randint(2, 3))))


def binary_intension(m):
    pair = m.rng.sample(m.problem.variables, 2)
    m.variable = lambda: m.rng.choice(pair)
    constraint = c.Intension(m.truth(2))
    del m.variable
    return constraint


SINGLE_KINDS = {
    "intension": lambda m: c.Intension(m.truth(m.rng.randint(1, 2))),
    "equation": lambda m: c.Intension(call("eq", m.variable(), m.number(m.rng.randint(1, 2)))),
    "binary intension": binary_intension,
    "extension": extension,
    "unary extension": lambda m: c.UnaryExtension(m.term(), m.members(), m.rng.random() < 0.5),
    "regular": regular,
    "mdd": mdd,
    "clause": lambda m: c.Clause(m.terms(m.rng.randint(1, 2)), m.terms(m.rng.randint(1, 3))),
    "instantiation": lambda m: c.Instantiation(m.terms(2), m.values(2)),
    "predicate": predicate,
    "allDifferent": lambda m: c.AllDifferent(m.terms(m.rng.randint(2, 5)), m.excepted()),
    "allDifferent lists": all_different_lists,
    "allDifferent matrix": lambda m: c.AllDifferentMatrix((m.terms(2), m.terms(2)), m.excepted()),
    "allEqual": lambda m: c.AllEqual(m.terms(), frozenset() if m.plain else m.excepted()),
    "ordered": ordered,
    "lex": lambda m: c.Lex(lists(m), m.rng.choice(ORDERINGS), not m.plain and m.rng.random() < 0.3),
    "precedence": lambda m: c.Precedence(
        m.terms(), tuple(m.rng.sample(range(4), m.rng.randint(1, 3))), m.rng.random() < 0.3
    ),
    "sum": total,
    "sum inequality": lambda m: total(m, [*ORDERINGS, "ne"]),
    "long sum": long_sum,
    "count": lambda m: c.Count(
        m.terms(), m.amounts(m.rng.randint(1, 2)), m.condition(ORDERINGS) if m.plain else m.condition()
    ),
    "nValues": lambda m: c.NValues(m.terms(), m.condition(), m.excepted()),
    "cardinality": cardinality,
    "knapsack": lambda m: c.Knapsack(m.terms(3), m.values(3), m.condition(), m.values(3), m.condition()),
    "flow": flow,
    "extremum": lambda m: m.rng.choice([c.Maximum, c.Minimum])(m.terms(), m.condition()),
    "extremumArg": lambda m: m.rng.choice([c.MaximumArg, c.MinimumArg])(
        m.terms(), m.condition(), rank(m), m.rng.randint(0, 1)
    ),
    "element": element,
    "element matrix": element_matrix,
    "channel": channel,
    "channel value": lambda m: c.ChannelValue(m.terms(), m.term(), m.rng.randint(0, 1)),
    "circuit": lambda m: c.Circuit(
        m.terms(m.rng.randint(1, 5)), m.rng.choice([None, None, m.term()]), m.rng.choice([0, 0, -1])
    ),
    "noOverlap": no_overlap,
    "cumulative": cumulative,
    "binPacking": bin_packing,
    "hybrid-1": hybrid,
    "hybrid-2": lambda m: hybrid(m, compares=True),
    "regular on sets": regular_on_sets,
    "allEqual lists": all_equal_lists,
    "precedence on ranges": lambda m: c.Precedence(
        m.terms(), m.rng.choice([Domain.between(m.value(), 10**9), m.members()]), m.rng.random() < 0.2
    ),
    "cumulative, any condition": any_cumulative,
    "binPacking, any condition": any_bin_packing,
    "circuit on nodes": circuit_on_nodes,
    "degenerate": degenerate,
}
KINDS = {**SINGLE_KINDS, "reified": lambda m: reified(m, operand(m, 1)), "meta": meta}


def mixed_problem(rng):
    """A few constraints of any kind, each satisfiable on its own."""
    m = Maker(rng)
    wanted = rng.randint(2, 4)
    while len(m.problem.constraints) < wanted:
        constraint = rng.choice(list(KINDS.values()))(m)
        samples = ([rng.choice(list(x.domain)) for x in m.problem.variables] for _ in range(12))
        if sum(map(constraint.holds, samples)) > 2:
            m.problem.add(constraint)
    return m


def binary_problem(rng, count, sizes, density, tightness):
    """Tables and formulas on pairs, some pairs with several constraints, in either direction."""
    problem = Problem()
    for number in range(count):
        size = rng.choice(sizes)
        problem.add_variable(
            f"v{number}", rng.sample(range(-3, size + 3), size) if number % 2 else range(size)
        )
    pairs = [
        (x, y) for x in problem.variables for y in problem.variables[: x.index] if rng.random() < density
    ]
    for pair in pairs + rng.sample(pairs, len(pairs) // 5):
        x, y = rng.sample(pair, 2)
        draw = rng.random()
        if draw < 0.1:
            problem.add(
                c.Intension(call(rng.choice(["ne", "le", "gt"]), call("dist", x, y), rng.randint(0, 3)))
            )
        elif draw < 0.15:
            problem.add(c.AllDifferent((x, y)))
        elif draw < 0.2:
            problem.add(c.Sum((x, y), (1, -2), c.Condition(rng.choice(["ne", "le"]), 4)))
        else:
            share = tightness * (0.5 if pairs.count(pair) > 1 else 1)
            rows = [row for row in product(x.domain, y.domain) if rng.random() < share]
            problem.add(c.Extension((x, y), c.Table.of(rows, 2), supports=False))
    return problem
