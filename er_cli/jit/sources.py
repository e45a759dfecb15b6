"""Which of er-bench's own files a module depends on. Nothing here loads the compiler."""

import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (er_cli[\w.]*) import (\w[\w, ]*|\()", re.M)


@cache
def _imports(module: str) -> list[str]:
    found = _IMPORT.findall(source_of(module).read_text(encoding="utf-8"))
    names = [name for home, parts in found for name in (home, *(f"{home}.{part}" for part in parts.split(", ")))]
    return [name for name in names if source_of(name).is_file()]


def source_of(module: str) -> Path:
    return _ROOT / f"{module.replace('.', '/')}.py"


def with_imports(module: str) -> list[str]:
    """The module and all that it imports at its top, directly or not."""
    found = [module]
    for name in found:
        found += [other for other in dict.fromkeys(_imports(name)) if other not in found]
    return sorted(found)
