"""Lets a kernel raise. A `raise` statement would build its exception as it runs, and a kernel cannot allocate."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _require(typing_context: Any, holds: Any) -> Any:
    """Raise ValueError unless the condition holds. Python then finds the particulars in the kernel's state."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with cgutils.if_unlikely(builder, builder.not_(arguments[0])):
            context.call_conv.return_user_exc(builder, ValueError, ())
        return context.get_dummy_value()

    return types.none(types.boolean), generate


require: Callable[[bool], None] = intrinsic(_require)
