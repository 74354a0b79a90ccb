"""The relaxation's summary: its propagator against the definition, and what it gains."""

import random
from collections import Counter
from itertools import product

import pytest

import triclique
from benchmarks import everyday
from solver.engine.engine import Engine
from solver.model.domain import Domain
from solver.propagators.charges import Charges
from solver.relaxation import root, summary
from tests.solver.auditing import Auditor
from tests.solver.harness import SEEDS

SUMMARY_LIMITS = [(summary, "MOST_CHARGED_VALUES", 2)]


def test_charges_leave_just_the_values_that_fit_and_give_true_reasons():
    causes = Counter()
    for seed in range(8 * SEEDS):
        rng, engine = random.Random(seed), Engine(1, lambda: None)
        store, domains = engine.store, [sorted(rng.sample(range(-3, 4), 4)) for _ in range(4)]
        ids = [store.add(Domain.of(values)) for values in domains]
        rates = {id: rng.choice([-3, -1, 1, 2]) for id in ids if rng.random() < 0.4}
        tables = {id: {value: rng.randint(-4, 6) for value in domains[id]} for id in ids if id not in rates}
        totals = {
            row: sum(rates[id] * row[id] if id in rates else tables[id][row[id]] for id in ids)
            for row in product(*domains)
        }
        limit = rng.choice(list(totals.values()))
        solutions = [row for row, total in totals.items() if total <= limit]
        engine.post(Charges(engine, rates, tables, limit), 0)
        assert engine.propagate()
        auditor = Auditor(engine, solutions, causes).complete()
        for _ in range(12):
            store.push()
            for id in rng.sample(ids, 2):
                values = list(store.domain(id))
                assert store.restrict(id, Domain.of(rng.sample(values, max(len(values) - 1, 1))))
            alive = [row for row in solutions if all(map(store.contains, ids, row))]
            assert engine.propagate() == bool(alive), seed
            auditor.check_every_event()
            if alive:
                assert [set(store.domain(id)) for id in ids] == list(map(set, zip(*alive, strict=True))), seed
            if not alive or rng.random() < 0.3:
                engine.unwind()
    assert causes["Charges"] > 8 * SEEDS


@pytest.mark.parametrize(("owner", "name", "value"), [(root, "summary_of", lambda *_: None), *SUMMARY_LIMITS])
def test_the_summary_shortens_a_proof_by_other_searches(monkeypatch, owner, name, value):
    problem = everyday.deliveries(random.Random(1))
    usual = triclique.solve(problem)
    monkeypatch.setattr(owner, name, value)
    weaker = triclique.solve(problem)
    assert usual.objective == weaker.objective == 616
    assert 2 * usual.statistics.fails < weaker.statistics.fails
