"""Handing the state from function to function as one pointer.

numba passes a tuple of arrays by value, which for the state is about a hundred machine words a call. Its own
remedy, ``structref``, needs reference counting. With this pointer the kernel runs and compiles much faster.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Arrays = TypeVar("Arrays")

if TYPE_CHECKING:

    def by_reference(arrays: Arrays) -> Arrays:
        """The same named tuple, for use until the calling function returns."""

else:

    class _Reference(types.Type):
        def __init__(self, target: Any) -> None:
            self.target = target
            super().__init__(f"{target.instance_class.__name__}Reference")

        @property
        def key(self) -> Any:
            return self.target

    @register_model(_Reference)
    class _Pointer(models.PrimitiveModel):
        def __init__(self, manager: Any, kind: _Reference) -> None:
            super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())

    @infer_getattr
    class _Fields(AttributeTemplate):
        key = _Reference

        def generic_resolve(self, reference: _Reference, name: str) -> Any:
            return dict(zip(reference.target.fields, reference.target.types, strict=True)).get(name)

    @lower_getattr_generic(_Reference)
    def _load_field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
        return builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name)))

    @intrinsic
    def by_reference(typing_context: Any, arrays: Any) -> Any:
        def put_on_stack(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return cgutils.alloca_once_value(builder, arguments[0])

        return _Reference(arrays)(arrays), put_on_stack
