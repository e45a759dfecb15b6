"""Finds a config and reads it. A fault is reported with its line and its key."""

from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from er_cli.errors import InputError, excerpt, unknown
from er_cli.experiment.config.bundled import bundled_configs
from er_cli.experiment.config.keys import Config
from er_cli.experiment.config.yaml_file import YamlFile, parse_yaml
from er_cli.files import read_text

MAX_BYTES = 2**20


def find_config(name: str) -> Path:
    path = Path(name)
    if path.is_file() or path.suffix or len(path.parts) != 1:
        return path
    bundled = bundled_configs()
    if name not in bundled:
        nearby = sorted(map(str, Path().glob("*.y*ml")))
        raise InputError(unknown("config", name, [*bundled, *nearby]))
    return bundled[name]


def read_config(path: Path) -> tuple[Config, YamlFile]:
    file = parse_yaml(read_text(path, MAX_BYTES), path)
    try:
        return Config.model_validate(file.content), file
    except ValidationError as errors:
        error = errors.errors()[0]
        key = tuple(part for part in error["loc"] if part not in ("[key]", "[list]", "[labels]"))
        if error["type"] == "key":
            key = (*key, error["ctx"]["key"])
        raise file.error(key, _in_our_words(error)) from None


def _in_our_words(error: ErrorDetails) -> str:
    kind = error["type"]
    if kind in ("key", "value_error"):
        return error["msg"].removeprefix("Value error, ")
    if kind == "missing":
        return "this key is required"
    if kind == "too_short":
        return "needs at least one entry"
    if kind == "dict_type" and error["loc"][-1:] == ("imported",):
        return "give each file a label, as in 'imported: {CP-SAT: cpsat.csv}'"
    if kind == "string_type" and isinstance(error["input"], dict):
        problem = "must be text, but a colon with a space after it makes a key and a value: drop the space"
        if "[list]" in error["loc"]:
            return f"{problem}. For labels, write solvers: {{label: solver, ...}} with no list"
        return problem
    problem = error["msg"].split(", unable")[0].replace("Input should be", "must be")
    return f"{problem}, not {excerpt(error['input'])}" if isinstance(error["input"], str) else problem
