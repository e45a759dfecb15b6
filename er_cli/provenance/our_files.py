"""er-bench's own source files, and two digests of a module with all that it imports."""

import hashlib
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

from er_cli.provenance.imports import Import, imports_in, parsed, reached
from er_cli.provenance.syntax import behaviour, hashed

_ROOT = Path(__file__).parents[2]

Counts = Callable[[str], object]  # says whether a module is part of a digest


def source_of(module: str) -> Path:
    stem = _ROOT.joinpath(*module.split("."))
    return stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")


def digest_of_bytes(module: str, counts: Counts) -> str:
    """Covers the module and what it imports outside functions, which is all that compiled code can call."""

    def imported_by(importer: str) -> list[str]:
        at_top = (found.module for found in _imports(importer) if not found.in_function)
        return [name for name in at_top if _is_ours(name) and counts(name)]

    sources = (_source(name) for name in reached([module], imported_by))
    return hashlib.sha256(b"\0".join(sources)).hexdigest()


def digest_of_behaviour(modules: Iterable[str], counts: Counts) -> str:
    """Covers what the modules and their imports do. A file is known by its content, and never by its name."""

    def is_counted(module: str) -> bool:
        return _is_ours(module) and bool(counts(module))

    def imported_by(importer: str) -> Iterable[str]:
        package = importer.rpartition(".")[0]  # Python runs it too
        return filter(is_counted, [package, *(found.module for found in _imports(importer))])

    def origins(importer: str) -> list[tuple[str, str, str]]:
        """Says which file each imported name comes from."""
        origin = set()
        for found in _imports(importer):
            if is_counted(found.module):
                origin.add((found.bound, found.name, _content(_source(found.module))))
            elif found.module.partition(".")[0] != "er_cli":
                origin.add((found.bound, found.name, found.module))
        return sorted(origin)

    counted = reached(filter(is_counted, modules), imported_by)
    files = [(_content(_source(module)), origins(module)) for module in counted]
    return hashed(sorted(file for file in files if any(file)))


@cache
def _is_ours(module: str) -> bool:
    return module.startswith("er_cli.") and source_of(module).is_file()


@cache
def _source(module: str) -> bytes:
    return source_of(module).read_bytes()


@cache
def _imports(module: str) -> list[Import]:
    """In the list, `from package import module` is an import of that whole module."""
    package = ".".join(source_of(module).parent.relative_to(_ROOT).parts)
    imports = []
    for found in _imports_in(_source(module), package):
        inner = f"{found.module}.{found.name}"
        imports.append(found._replace(module=inner, name="") if found.name and _is_ours(inner) else found)
    return imports


@cache
def _imports_in(source: bytes, package: str) -> list[Import]:
    return list(imports_in(parsed(source), package))


@cache
def _content(source: bytes) -> str:
    """The digest is empty for a file that holds only imports."""
    statements = behaviour(parsed(source))
    return hashed(statements) if statements else ""
