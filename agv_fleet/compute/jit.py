"""Compiles hot loops with Numba, and keeps the result on disk.

Kernels never allocate: their callers hand them every array. That lets Numba leave out reference
counting, which otherwise costs more than the work itself in small functions over tuples of arrays.
"""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from agv_fleet.compute.cache_root import cache_root
from agv_fleet.errors import InputError

try:
    import numba
except Exception as error:  # beside an old `coverage`, such as Ubuntu's, it is an AttributeError
    _IS_ABSENT = isinstance(error, ImportError) and error.name == "numba"
    _FAULT = "it is not installed" if _IS_ABSENT else f"it does not load ({error})"
    raise InputError(
        f"the planner needs Numba, and {_FAULT} for {sys.executable}: "
        'install it and "coverage>=7.6.1" in a venv, as the README of agv_fleet shows'
    ) from None

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_KERNEL = re.compile(rb"^@(sub)?kernel$", re.MULTILINE)
_IMPORT = re.compile(r"^from agv_fleet\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

# The loop vectoriser of the LLVM in older Numba aborts on the search. It has no narrower switch.
if numba.version_info.short < (0, 62):
    numba.config.LOOP_VECTORIZE = 0


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    users_folder = numba.config.CACHE_DIR
    _, package, inner, *_ = function.__module__.split(".")
    part = f"{package}/{inner}" if package == "solvers" else package
    numba.config.CACHE_DIR = str(cache_folder(part))
    try:
        return cast(Function, _with_plain_types(numba.njit(cache=True, **_OPTIONS)(function)))
    finally:
        numba.config.CACHE_DIR = users_folder


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels may call: it gets no entry point for Python."""
    compiled = numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
    return cast(Function, _with_plain_types(compiled))


@cache
def cache_folder(part: str) -> Path:
    """Return where a subpackage's compiled code is kept.

    Numba misses a change in a file that a kernel calls into or takes a constant from. So the folder
    is named after the text of the part's kernel files, and of all that those import.
    """
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for path in sources_of(part):
        digest.update(path.read_bytes())
    return cache_root() / f"{Path(part).name}-{digest.hexdigest()[:12]}"


def sources_of(part: str) -> list[Path]:
    found = [path for path in (_PACKAGE / part).rglob("*.py") if _KERNEL.search(path.read_bytes())]
    for path in found:  # which grows meanwhile
        found += _imported_by(path).difference(found)
    return sorted(found)


@cache
def _imported_by(path: Path) -> frozenset[Path]:
    modules = []
    for module, names in _IMPORT.findall(path.read_text("utf-8")):
        folder = _PACKAGE.joinpath(*module.split("."))
        modules += [folder, *(folder / name for name in re.findall(r"\w+", names))]
    return frozenset(filter(Path.is_file, (module.with_suffix(".py") for module in modules)))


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
