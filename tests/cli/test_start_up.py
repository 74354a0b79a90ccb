"""The time limit of one `solve` is on the whole process."""

import time

import pytest

import triclique
from app.cli import single
from app.cli.local import Local
from app.cli.process import Interruption
from app.cli.sources import source_of
from tests.cli.running import EXAMPLES


@pytest.mark.parametrize(("start_up", "left"), [(1, 79), (30, 60)])
def test_start_up_shortens_the_limit_by_a_quarter_at_most(start_up, left, monkeypatch):
    controls, now = [], time.monotonic()
    monkeypatch.setattr(time, "monotonic", lambda: now)
    monkeypatch.setattr(time, "process_time", lambda: start_up)
    monkeypatch.setattr(single, "leave", lambda: None)
    monkeypatch.setattr("gc.freeze", lambda: None)
    monkeypatch.setattr(Local, "_control", lambda _: controls.append(triclique.Control()) or controls[-1])
    single.solve_one(
        Local(Interruption()), source_of(str(EXAMPLES / "queens.xml")), triclique.Options(time_limit=80), True
    )
    assert controls[0].deadline - now == pytest.approx(left)
