"""Ctrl-C in the library: the run stops as on a cancel, and the KeyboardInterrupt carries its answer."""

import signal
import threading
from collections import deque
from collections.abc import Callable
from functools import wraps
from types import FrameType
from typing import Any, ParamSpec, TypeVar

from solver.api.control import Control

Parameters = ParamSpec("Parameters")
Answer = TypeVar("Answer")
_last: deque[Any] = deque(maxlen=1)


def interrupted_result() -> Any:
    """What the last run that Ctrl-C stopped had found by then, or None. For a prompt or a notebook."""
    return _last[0] if _last else None


def interruptible(run: Callable[Parameters, Answer]) -> Callable[Parameters, Answer]:
    """For a function that takes `control` and still answers after a cancel."""

    @wraps(run)
    def guarded(*args: Parameters.args, **keywords: Parameters.kwargs) -> Answer:
        is_main = threading.current_thread() is threading.main_thread()
        # A program that handles the signal itself is left to do so.
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            return run(*args, **keywords)
        control: Any = keywords.get("control") or Control()
        keywords["control"] = control
        was_cancelled, is_interrupted = False, False

        def stop(_number: int, _frame: FrameType | None) -> None:
            nonlocal was_cancelled, is_interrupted
            # A second Ctrl-C gets out of a user's function that never returns.
            signal.signal(signal.SIGINT, signal.default_int_handler)
            _last.clear()
            was_cancelled, is_interrupted = control.cancelled, True
            control.cancel()

        signal.signal(signal.SIGINT, stop)
        try:
            answer = run(*args, **keywords)
        finally:
            if signal.getsignal(signal.SIGINT) is stop:
                signal.signal(signal.SIGINT, signal.default_int_handler)
            if is_interrupted:
                control.cancelled = was_cancelled
        if is_interrupted:
            raise _carrying(answer)
        return answer

    return guarded


def _carrying(answer: object) -> KeyboardInterrupt:
    # Not a subclass, for which Python would exit with 1 rather than as by the signal.
    interrupt = KeyboardInterrupt("the answer so far is triclique.interrupted_result()")
    vars(interrupt)["result"] = answer
    _last.append(answer)
    return interrupt
