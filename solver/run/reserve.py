"""Memory that is set aside for writing an answer."""

import mmap

# Where an allocation fails in pydantic, the process aborts. So a run must not leave its memory full.
BYTES, BYTES_PER_VARIABLE = 8 << 20, 200


def reserve(variable_count: int) -> mmap.mmap:
    """Holds address space until it is closed. Its pages are never touched, so it costs nothing else."""
    try:
        return mmap.mmap(-1, BYTES + BYTES_PER_VARIABLE * variable_count, mmap.MAP_PRIVATE)
    except OSError:
        raise MemoryError from None
