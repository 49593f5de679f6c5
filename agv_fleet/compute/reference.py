"""Lets kernels hand each other a named tuple of arrays by its address.

Numba passes a tuple by value, seven words for each array in it. With small functions over large
tuples, that copying takes most of the run time and of the compile time.
"""

from typing import TYPE_CHECKING, Any, TypeVar

import numba
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Bundle = TypeVar("Bundle")


class _Reference(types.Type):
    def __init__(self, bundle: Any) -> None:
        self.bundle = bundle
        super().__init__(f"&{bundle}")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"Reference{self.bundle.instance_class.__name__}", ()

    def field(self, name: str) -> Any:
        kind = self.bundle[self.bundle.fields.index(name)]
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.bundle).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.field(name) if name in reference.bundle.fields else None


@lower_getattr_generic(_Reference)
def _read_field(_context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, pointer, 0, reference.bundle.fields.index(name))
    return address if isinstance(reference.field(name), _Reference) else builder.load(address)


if TYPE_CHECKING or numba.config.DISABLE_JIT:

    def by_reference(bundle: Bundle) -> Bundle:
        """Call this first in a kernel. The result is good until that kernel returns."""
        return bundle

else:

    @intrinsic
    def by_reference(_typing, bundle):
        def store(_context, builder, _signature, values):
            return cgutils.alloca_once_value(builder, values[0])

        return _Reference(bundle)(bundle), store
