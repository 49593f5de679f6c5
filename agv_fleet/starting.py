"""Shortens the start of our own programs. The Python API leaves its user's process as it is."""

import gc
import os

# A full sweep stops a large fleet's releases for a tenth of a second, and finds next to nothing.
_RUNNING_THRESHOLDS = 5_000, 10, 200
_OBJECTS_BETWEEN_SWEEPS = 100_000


def start_quickly() -> None:
    """Call this before NumPy is imported."""
    # Nothing here multiplies large matrices, and each of BLAS's threads spins for a while at first.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and little garbage.
    gc.set_threshold(_OBJECTS_BETWEEN_SWEEPS)


def keep_pauses_short() -> None:
    """Call this once started. A sweep of Numba's many objects would hold up a release."""
    gc.freeze()
    gc.set_threshold(*_RUNNING_THRESHOLDS)
