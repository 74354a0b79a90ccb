"""Tries a posting in which a value may pass 62 bits."""

from collections.abc import Callable
from itertools import islice

from solver.builder.network import Network, Role
from solver.model.errors import UnsupportedError


def overflows(b: Network, attempt: Callable[[], object]) -> bool:
    """Posts by `attempt`, and tells whether that stopped at a value too large.

    What it leaves behind is true but may be half made, so search must not branch on it.
    """
    variables, definitions = len(b.roles), len(b.pool.defined)
    try:
        attempt()
    except UnsupportedError as error:
        if error.code != "overflow":
            raise
        made = islice(reversed(b.pool.defined.values()), len(b.pool.defined) - definitions)
        finished = {variable.index for variable in made}
        for id in range(variables, len(b.roles)):
            if id not in finished:
                b.roles[id] = Role.HIDDEN
        return True
    return False
