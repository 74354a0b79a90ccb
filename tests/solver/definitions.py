"""Each level's closure, computed straight from its definition."""

from itertools import combinations, product


class Network:
    def __init__(self, constraints, domains):
        self.domains = domains
        self.scopes = [tuple(x.index for x in constraint.scope) for constraint in constraints]
        self.allowed = [
            {
                row
                for row in product(*(x.domain for x in constraint.scope))
                if constraint.holds(dict(zip(scope, row, strict=True)))
            }
            for constraint, scope in zip(constraints, self.scopes, strict=True)
        ]
        self.pairs = {}
        for scope, rows in zip(self.scopes, self.allowed, strict=True):
            if len(scope) == 2:
                for key, own in ((scope, rows), (scope[::-1], {row[::-1] for row in rows})):
                    self.pairs[key] = self.pairs.get(key, own) & own

    def tuples(self, number, fixed):
        scope = self.scopes[number]
        choices = [[fixed[x]] if x in fixed else self.domains[x] for x in scope]
        return [
            dict(zip(scope, row, strict=True)) for row in product(*choices) if row in self.allowed[number]
        ]

    def on(self, x):
        return [number for number, scope in enumerate(self.scopes) if x in scope]

    def intersecting(self, number):
        own = set(self.scopes[number])
        return [other for other, scope in enumerate(self.scopes) if other != number and own & set(scope)]

    def neighbours(self, x):
        return [y for source, y in self.pairs if source == x]

    def supports(self, x, a, y):
        return [b for b in self.domains[y] if (a, b) in self.pairs[x, y]]

    def thirds(self, x, y):
        return [z for z in self.neighbours(x) if (y, z) in self.pairs]

    def has_witness(self, x, a, y, b, z):
        return any((a, c) in self.pairs[x, z] and (b, c) in self.pairs[y, z] for c in self.domains[z])

    def is_path_consistent(self, x, a, y, b):
        return all(self.has_witness(x, a, y, b, z) for z in self.thirds(x, y))


def ac(n, x, a):
    return all(
        not n.allowed[k].isdisjoint(product(*([a] if y == x else n.domains[y] for y in n.scopes[k])))
        for k in n.on(x)
    )


def maxrpc(n, x, a):
    return all(any(n.is_path_consistent(x, a, y, b) for b in n.supports(x, a, y)) for y in n.neighbours(x))


def rpc(n, x, a):
    choices = ((y, n.supports(x, a, y)) for y in n.neighbours(x))
    return all(len(bs) > 1 or (bs and n.is_path_consistent(x, a, y, bs[0])) for y, bs in choices)


def pic(n, x, a):
    return all(
        n.supports(x, a, y)
        and all(any(n.has_witness(x, a, y, b, z) for b in n.supports(x, a, y)) for z in n.thirds(x, y))
        for y in n.neighbours(x)
    )


def nic(n, x, a):
    others = n.neighbours(x)
    return any(
        all(
            (y, z) not in n.pairs or (b, c) in n.pairs[y, z]
            for (y, b), (z, c) in combinations(zip(others, row, strict=True), 2)
        )
        for row in product(*(n.supports(x, a, y) for y in others))
    )


def sac(n, x, a):
    saved = n.domains
    n.domains = [{a} if y == x else set(values) for y, values in enumerate(saved)]
    passes = _close([(n, ac)], n.domains)
    n.domains = saved
    return passes


def _extends(n, row, others):
    return all(n.tuples(other, row) for other in others)


def maxrpwc(n, x, a):
    return all(any(_extends(n, row, n.intersecting(k)) for row in n.tuples(k, {x: a})) for k in n.on(x))


def rpic(n, x, a):
    return all(
        any(n.tuples(other, row) for row in n.tuples(k, {x: a}))
        for k in n.on(x)
        for other in n.intersecting(k)
    )


def rpwc(n, x, a):
    choices = ((k, n.tuples(k, {x: a})) for k in n.on(x))
    return all(len(rows) != 1 or _extends(n, rows[0], n.intersecting(k)) for k, rows in choices)


def fpwc(n, x, a):
    kept = [n.tuples(k, {}) for k in range(len(n.scopes))]
    before = None
    while before != (before := sum(map(len, kept))):
        for k, other in product(range(len(kept)), repeat=2):
            shared = [y for y in n.scopes[k] if y in n.scopes[other]]
            offered = {tuple(row[y] for y in shared) for row in kept[other]}
            kept[k] = [row for row in kept[k] if tuple(row[y] for y in shared) in offered]
    return all(any(row[x] == a for row in kept[k]) for k in n.on(x))


DEFINITIONS = {keeps.__name__: keeps for keeps in (ac, maxrpc, rpc, pic, nic, sac, maxrpwc, rpic, rpwc)}


def _close(parts, domains):
    changed = True
    while changed:
        changed = False
        for network, keeps in parts:
            for x, values in enumerate(domains):
                lost = {
                    a for a in values if network.on(x) and not (ac(network, x, a) and keeps(network, x, a))
                }
                values -= lost
                changed |= bool(lost)
                if not values:
                    return False
    return True


def closer(subsets):
    """For (level, constraints) pairs: a function from domains to their closure, or to None."""
    parts = [
        (Network(constraints, None), fpwc if level == "fpwc" else DEFINITIONS[level])
        for level, constraints in subsets
    ]

    def close(domains):
        domains = [set(values) for values in domains]
        for network, _ in parts:
            network.domains = domains
        return domains if _close(parts, domains) else None

    return close
