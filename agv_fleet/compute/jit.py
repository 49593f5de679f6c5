"""How hot loops are compiled.

Kernels never allocate: their callers hand them every array. That lets Numba leave out reference
counting, which otherwise costs more than the work itself in small functions over tuples of arrays.
"""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[Any]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Records = Any  # a structured array; kernels read its fields as attributes
Record = Any
Function = TypeVar("Function", bound=Callable[..., Any])

NONE = -1
_PACKAGE = Path(__file__).parents[1]
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

# The loop vectoriser of the LLVM in older Numba aborts on the search. It has no narrower switch.
if numba.version_info.short < (0, 62):
    numba.config.LOOP_VECTORIZE = 0


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder(function.__module__.split(".")[1]))
    try:
        return cast(Function, _with_plain_types(numba.njit(cache=True, **_OPTIONS)(function)))
    finally:
        numba.config.CACHE_DIR = users_folder


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels may call: it gets no entry point for Python."""
    compiled = numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
    return cast(Function, _with_plain_types(compiled))


def records(count: int | tuple[int, ...], fields: "np.dtype[Any]", **start: Any) -> Records:
    """Return zeroed records, with the named fields set."""
    rows = np.zeros(count, fields)
    for name, value in start.items():
        rows[name] = value
    return rows


def fields(ints: str = "", flags: str = "", floats: str = "") -> "np.dtype[Any]":
    """Return a record type, from its field names in space-separated lists."""
    kinds = (floats, np.float64), (ints, np.int32), (flags, np.bool_)
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


@cache
def cache_folder(part: str) -> Path:
    """Return where a subpackage's compiled code is kept.

    Numba misses a change in a file that a kernel merely calls into, so the folder is named after
    the text of every kernel that the part can reach.
    """
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for folder in sorted({"compute", "warehouse", part}):
        for path in sorted((_PACKAGE / folder).rglob("*.py")):
            if b"kernel\n" in (text := path.read_bytes()) or folder == "compute":
                digest.update(text)
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = os.environ.get("NUMBA_CACHE_DIR") or Path(home, "agv_fleet")
    return Path(root, f"{part}-{digest.hexdigest()[:12]}")


def _with_plain_types(compiled: Any) -> Any:
    """Compile once for all whole numbers, not once for each width and each constant."""
    if numba.config.DISABLE_JIT:
        return compiled
    resolve = compiled.get_call_template

    def plain(kind: Any) -> Any:
        kind = numba.types.unliteral(kind)
        return numba.int64 if isinstance(kind, numba.types.Integer) and kind.signed else kind

    compiled.get_call_template = lambda args, named: resolve(tuple(map(plain, args)), named)
    return compiled
