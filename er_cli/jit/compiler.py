"""The compiler flags, for every rule and every search."""

import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from types import FrameType
from typing import Any, TypeVar, cast

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Flags, compile_extra
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import lower_builtin

from er_cli.errors import InputError, log
from er_cli.jit import cache as disk
from er_cli.jit.spans import typed_by
from er_cli.jit.structs import Struct, StructType
from er_cli.jit.waiting import untimed

if numba.config.DISABLE_JIT:
    raise InputError("NUMBA_DISABLE_JIT is set, but er-bench's searches exist only as compiled code: unset it")

F = TypeVar("F", bound=Callable[..., Any])

# _nrt=False drops reference counting and makes any allocation a compile error.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "boundscheck": False}


class _Unfinished(JITCodeLibrary):  # type: ignore[misc]
    """A helper's code, left for the kernel that uses it to optimise. Doing that at each level trebles the wait."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True


def _helper(function: F, always_inlined: bool) -> F:
    @cache
    def compiled(kinds: tuple[Any, ...]) -> Any:
        flags = Flags()
        context = cpu_target.target_context
        cpu_target.options.parse_as_flags(flags, _OPTIONS | {"nopython": True, "forceinline": always_inlined})
        flags.no_compile = flags.no_cpython_wrapper = flags.no_rewrites = True
        flags.enable_pyobject = False
        library = _Unfinished(context.codegen(), function.__qualname__)
        return compile_extra(cpu_target.typing_context, context, function, kinds, None, flags, {}, library)

    def generate(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        code = compiled(call.args)
        context.add_linking_libs([code.library, *code.library._linking_libraries])
        return context.call_internal(builder, code.fndesc, call, arguments)

    typed_by(function, lambda *kinds: (compiled(kinds).signature.return_type, *kinds))
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(generate)
    return function


def inline(function: F) -> F:
    """A helper of compiled code, which costs no call. Its arguments are passed by position."""
    return _helper(function, always_inlined=True)


def routine(function: F) -> F:
    """A helper that is too long to be copied to each of its callers."""
    return _helper(function, always_inlined=False)


def kernel(function: F) -> F:
    """A rule or a search: what `machine_code` takes. Compiled code may call it too."""
    return routine(function)


@cache
def machine_code(function: Any, arguments: tuple[Any, ...], what: str) -> Any:
    """A kernel for these types of arguments, from the disk or else compiled."""

    def compiled() -> Any:
        return numba.njit(arguments, nogil=True, no_rewrites=True, **_OPTIONS)(function).overloads[arguments]

    with untimed():
        return kept(disk.entry_for(function, arguments), what, compiled)


def kept(entry: str | None, what: str, compiled: Callable[[], Any]) -> Any:
    """The code that the disk holds under this name. Where it holds none, it gets what `compiled` makes."""
    with global_compiler_lock, _no_interrupt_lost():
        if code := disk.load(entry, cpu_target.target_context):
            return code
        log.info(f"Compiling {what}{' (first use only)' if entry else ''}...")
        with disk.turn_to_compile(entry), checking_indices(False):
            if code := disk.load(entry, cpu_target.target_context):
                return code
            code = compiled()
            disk.save(entry, code)
            return code


@contextmanager
def checking_indices(checked: bool) -> Iterator[None]:
    """Decides for all code that is compiled within the block whether it checks the indices of NumPy's arrays.

    It overrules NUMBA_BOUNDSCHECK and the options of `@njit`, which would change a run's time and leave no trace.
    """
    with global_compiler_lock:
        numba.config.reload_config()  # or else the compiler would, and undo the setting
        before = numba.config.BOUNDSCHECK
        numba.config.BOUNDSCHECK = int(checked)
        try:
            yield
        finally:
            numba.config.BOUNDSCHECK = before


@contextmanager
def _no_interrupt_lost() -> Iterator[None]:
    """Python drops an exception that is raised in a callback from LLVM or in a destructor. So Ctrl-C waits there."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    pressed = []

    def postpone(number: int, frame: FrameType | None) -> None:
        if any(caller.f_code.co_name in ("finalize_object", "__del__") for caller, _ in traceback.walk_stack(frame)):
            pressed.append(number)
        else:
            handler(number, frame)

    signal.signal(signal.SIGINT, postpone)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed:
            handler(signal.SIGINT, None)


def entry_point(search: Any, state: type[Struct], what: str, checked: bool = False) -> Callable[[Any, int, int], Any]:
    """A search's kernel as a Python function of its state, a limit on its steps and a time budget."""
    arguments = (StructType(state, checked), numba.int64, numba.int64)
    return cast(Callable[[Any, int, int], Any], machine_code(search, arguments, what).entry_point)


def address_of_code(compiled: Any) -> int:
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
