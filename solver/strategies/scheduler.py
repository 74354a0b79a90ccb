"""Shares the work out among strategies, in slices that each earns by what it has gained.

Once a slice is spent, even a propagation is given up. Only a dive, the first plan of a large schedule or
route, a step of the relaxation or of building local search, and the replaying of its solutions always finish.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NoReturn

from solver.engine.engine import SliceSpent
from solver.search.tree import NO_LIMIT
from solver.strategies.strategy import Gain, Strategy
from solver.strategies.workspace import Workspace

# A slice is at least this much work, and this much for each variable and constraint, so that it holds a dive.
MIN_SLICE = 100_000
SLICE_PER_PART = 150
# Slices grow with the work done, which keeps the cost of changing strategy small.
SLICE_GROWTH = 0.02
# A strategy is asked to stop at this part of its slice. The rest is for the step that it is taking.
USABLE = 0.8
# A gain counts if, at its rate, the rest would take at most this many times the work done so far.
HORIZON = 1000
REWARD, FADING = 3.0, 0.7
# Better solutions earn a reward only at this part of the best rate at which any strategy now finds them.
# The strategy with that rate gets this many times its share.
CONTENDING, BACKING = 0.2, 3.0


@dataclass
class Account:
    strategy: Strategy
    share: float
    # The work it has had, each slice divided by its share. The least advanced strategy is next.
    advance: float = 0
    # Doubled whenever a slice was too short to be of use.
    least_slice: int = 0
    # The cost that it has gained and the work that it has had, both fading with each slice.
    gained: float = 0
    spent: float = 1

    @property
    def rate(self) -> float:
        return self.gained / self.spent


class Scheduler:
    def __init__(self, workspace: Workspace, strategies: Sequence[Strategy]) -> None:
        self.workspace, self.engine = workspace, workspace.engine
        least_slice = MIN_SLICE + SLICE_PER_PART * (self.engine.store.count + len(self.engine.scopes))
        self.accounts = [Account(each, each.shares.first, least_slice=least_slice) for each in strategies]
        self.time = 0.0

    def run(self, between_slices: Callable[[], None]) -> NoReturn:
        """Ends by a conclusion or a limit."""
        while True:
            ready = [account for account in self.accounts if account.strategy.is_ready()]
            account = min(ready, key=lambda account: (not account.strategy.goes_first, account.advance))
            # One that was not ready has saved nothing up.
            self.time = account.advance = max(self.time, account.advance)
            self._give_slice(account)
            self.workspace.tend_root()
            between_slices()

    def _give_slice(self, account: Account) -> None:
        engine, started, incumbent = self.engine, self.engine.meter.work, self.workspace.incumbent
        self.workspace.ledger.turn_to(account.strategy.name)
        gap, gained, went_first = incumbent.gap(), self.workspace.gained, account.strategy.goes_first
        size = max(account.least_slice, int(SLICE_GROWTH * started))
        engine.give_up_at = started + size
        try:
            gain = account.strategy.work(started + int(USABLE * size))
        except SliceSpent:
            gain = Gain(is_cramped=True, settled=0)
            self.workspace.restart()
        finally:
            engine.give_up_at = NO_LIMIT
        spent = max(engine.meter.work - started, MIN_SLICE // 10, 1)
        if gain.is_cramped:
            account.least_slice = 2 * size
        gained = self.workspace.gained - gained
        account.gained, account.spent = FADING * account.gained + gained, FADING * account.spent + spent
        best_rate = max(each.rate for each in self.accounts if each is account or each.strategy.is_ready())
        standing = account.rate / best_rate if best_rate else 0
        if gained and standing < CONTENDING:
            gap = gap._replace(high=incumbent.gap().high)
        settled = incumbent.gap().closed_since(gap) if gain.settled is None else gain.settled
        has_paid = settled * HORIZON * engine.meter.work > spent
        least, _, most = account.strategy.shares
        account.share = min(max(account.share * (REWARD if has_paid else FADING), least), most)
        is_worth_backing = account.rate * HORIZON * engine.meter.work > gap.high - gap.low
        backing = 1 + (BACKING - 1) * standing * is_worth_backing
        if not went_first:
            account.advance += spent / (account.share * gain.promise * backing)
