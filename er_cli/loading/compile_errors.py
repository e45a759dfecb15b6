"""Turns Numba's report on a function that does not compile, which runs to pages, into one place and one reason."""

import ast
import re
from collections.abc import Callable, Mapping

from er_cli.jit.foreign import Convention
from er_cli.loading.function import UserFunction
from er_cli.provenance.user_files import UserFile

_BOILERPLATE = ("Failed in ", "No implementation of function", "During: ", "File ", ">>>", "<source missing")
_WRITE = re.compile(r"setitem\(readonly|modify readonly array|STORE_GLOBAL")
_ADVICE = {  # by Numba's words
    "in a function that may escape": "a lambda here cannot use the rule's variables; to sort, use np.argsort",
    "yield in a closure": "write a loop in place of a generator such as all(... for ...)",
    "global name 'breakpoint'": "breakpoint() works only as plain Python; remove it, or use verify --python",
}


def describe_compile_error(
    function: UserFunction,
    convention: Convention,
    error: Exception,
    aliases: Mapping[str, UserFile],
    compile_writable: Callable[[], object],
) -> str:
    """The report knows each file by its `aliases`. `compile_writable` tries again with every argument writable."""
    forbidden, error = _forbidden_write(convention, error, compile_writable)
    report = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    reason = forbidden or _reason(report, convention) or type(error).__name__
    places = re.findall(r'File "([^"]*)", line ([0-9]+)', report)
    own_places = [(aliases[name], line) for name, line in places if name in aliases]
    file, line = own_places[0] if own_places else (function.files[-1], function.plain.__code__.co_firstlineno)
    if undefined := re.search(r"name '(\w+)' is not defined", reason):  # Numba gives no place for this one
        names = (node for node in ast.walk(ast.parse(file.source)) if isinstance(node, ast.Name))
        line = min((node.lineno for node in names if node.id == undefined[1]), default=line)
    return f"{file.path}, line {line}: {function.name} does not compile: {reason[:200]}"


def _reason(report: str, convention: Convention) -> str | None:
    if "Can't unify return type" in report:
        return f"it {convention.wrong_result}"
    for words, advice in _ADVICE.items():
        if words in report:
            return advice
    if call := re.search(r">>> (.*)", report):
        return f"no compiled form of {call[1]}"
    lines = filter(None, map(str.strip, report.splitlines()))
    return next((line for line in lines if not line.startswith(_BOILERPLATE)), None)


def _forbidden_write(
    convention: Convention, error: Exception, compile_writable: Callable[[], object]
) -> tuple[str | None, Exception]:
    """Says what the function writes to but may not, if anything, and gives the error that has the place.

    Numba does not say which read-only array is meant. So this tries again with writable arguments.
    """
    try:
        compile_writable()
    except Exception as other:
        if _WRITE.search(str(other)):
            return "globals are read-only, so use scratch for what it must remember", other
        if not _WRITE.search(str(error)):
            return None, error
    *others, last = (role for role, (shape, writable) in convention.arguments.items() if shape and not writable)
    return f"{', '.join(others)} and {last} are read-only", error
