"""A user's Python file and the files beside it that it imports. They are read once, and later run from that copy."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from er_cli.files import read_bytes
from er_cli.provenance.imports import imports_in, parsed, reached
from er_cli.provenance.syntax import hashed, meaning


@dataclass(frozen=True)
class UserFile:
    path: Path
    source: bytes = field(repr=False)
    module: str = ""  # the name under which it is imported


def read_with_imports(path: Path) -> tuple[UserFile, ...]:
    """Each file comes after those that it imports, so the named one is last."""
    source_of = cache(read_bytes)

    def imported_by(file: Path) -> Iterator[Path]:
        for found in imports_in(parsed(source_of(file))):
            yield from _files_named(found.module.partition(".")[0], path.parent)

    def module_of(file: Path) -> str:
        return ".".join(file.relative_to(path.parent).with_suffix("").parts).removesuffix(".__init__")

    *others, _ = reached([path], imported_by)
    return (*(UserFile(file, source_of(file), module_of(file)) for file in others), UserFile(path, source_of(path)))


def _files_named(name: str, folder: Path) -> list[Path]:
    """Finds the module of this name in the folder, or else every file of the package."""
    if not name or name in sys.stdlib_module_names:
        return []
    module = folder / f"{name}.py"
    return [module] if module.is_file() else sorted((folder / name).glob("**/*.py"))


def digest(files: Iterable[UserFile]) -> str:
    """Comments, docstrings, layout and the folder that holds the files do not change the digest."""
    return hashed([(file.module, meaning(parsed(file.source))) for file in files])[:16]
