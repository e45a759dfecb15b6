"""From the name of a user's function to its machine code, which is kept on disk under the function's identity."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from types import CodeType
from typing import Any, NamedTuple

from er_cli.errors import InputError
from er_cli.jit import foreign
from er_cli.jit.foreign import Callee, Convention, Entry, Link
from er_cli.jit.waiting import untimed
from er_cli.loading.blame import new_alias
from er_cli.loading.compile_errors import describe_compile_error
from er_cli.loading.function import UserFunction
from er_cli.loading.named import NamedFunction, Survey
from er_cli.provenance.reach import OwnFunction, Reach
from er_cli.provenance.syntax import hashed


class Linked(NamedTuple):
    function: UserFunction
    links: list[Link]  # the function's, and then its explanation's if it has one
    survey: Survey

    @property
    def entries(self) -> list[Entry]:
        return [each.entry for each in self.links]


_latest: dict[NamedFunction, Linked] = {}
_every: list[Linked] = []  # a search may still hold the address of code that has been replaced


def link(named: NamedFunction, *conventions: Convention) -> Linked:
    """Compiles or loads the function once in a process. A second convention is for its explanation."""
    if named not in _latest or not _serves(_latest[named].survey, named):
        with untimed():
            _latest[named] = _link(named, conventions)
        _every.append(_latest[named])
    return _latest[named]


def _serves(survey: Survey, named: NamedFunction) -> bool:
    return survey.identity == named.planned_identity if named.planned_identity else survey.is_current


def _link(named: NamedFunction, conventions: tuple[Convention, ...]) -> Linked:
    function, reach, survey = named.run_for_compiler()
    if named.planned_identity not in (None, survey.identity):
        raise InputError(
            f"{named.path}: the values that {named.function} uses are not those that it had when the runs were "
            "planned. Seed any random numbers in the file, and give every worker the same environment, data files "
            f"and libraries. A value that is meant to vary is better a parameter, as in {named.name}(k=3)"
        )
    key = hashed((survey.identity, named.checked))[:16]
    _name_by_key(reach, key)
    aliases = {new_alias(own, f"{key}_{number}"): own for number, own in enumerate(reach.functions)}
    links: list[Link] = []
    with foreign.checking_indices(named.checked), _under(aliases):
        foreign.compile_afresh(reach.dispatchers)
        for part, convention in zip((function, function.why), conventions, strict=False):
            if part:
                callee = Callee(part.plain, part.roles, part.values, convention)
                what = f"this version of {named.name.rpartition(':')[0]}:{part.name}"
                compiled = partial(_compile, part, callee, aliases, named.checked)
                part_key = f"{key}_{len(links)}"
                links.append(foreign.link(callee, part_key, what, compiled, on_disk=reach.is_self_contained))
    return Linked(function, links, survey)


def _name_by_key(reach: Reach, key: str) -> None:
    """All code in a process shares one table of names, and kept code looks for its modules by their names."""
    modules = dict.fromkeys(sys.modules[own.plain.__globals__["__name__"]] for own in reach.functions)
    for number, module in enumerate(modules):
        module.__name__ = f"er_bench_code_{key}_{number}"
        sys.modules[module.__name__] = module
    for number, own in enumerate(reach.functions):
        own.plain.__module__ = own.plain.__globals__["__name__"]
        own.plain.__qualname__ += f"_{number}"


def _compile(function: UserFunction, callee: Callee, aliases: dict[str, OwnFunction], checked: bool) -> Any:
    convention = callee.convention
    with foreign.checking_indices(checked):
        try:
            dispatcher = foreign.compile_callee(callee)
        except Exception as error:
            files = {alias: own.file for alias, own in aliases.items()}
            again = partial(foreign.compile_callee, callee, all_writable=True)
            raise InputError(describe_compile_error(function, convention, error, files, again)) from None
    result = foreign.result_of(dispatcher)
    if result and result not in convention.results:
        raise InputError(f"{function.place} {convention.wrong_result}, not {result}")
    return dispatcher


@contextmanager
def _under(aliases: dict[str, OwnFunction]) -> Iterator[None]:
    """Within the block, each function has its alias for the name of its file. `blame.py` says why."""
    originals = {own.plain: own.plain.__code__ for own in aliases.values()}
    for alias, own in aliases.items():
        own.plain.__code__ = _in_file(own.plain.__code__, alias)
    try:
        yield
    finally:
        for function, code in originals.items():
            function.__code__ = code


def _in_file(code: CodeType, name: str) -> CodeType:
    constants = tuple(_in_file(each, name) if isinstance(each, CodeType) else each for each in code.co_consts)
    return code.replace(co_filename=name, co_consts=constants)
