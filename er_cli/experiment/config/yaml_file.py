"""Reads a YAML file within bounds, and remembers the line of every value.

Scalars stay text, for the config's model to convert: a label such as `no` or `010` is not a number.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from er_cli.errors import InputError, excerpt

MAX_DEPTH = 20
MAX_ALIASES = 1_000
MAX_VALUES = 100_000  # with aliases expanded

Key = tuple[str | int, ...]

_WITH_PARAMETERS = re.compile(r"(?:[^(),\]}\n]*+\([^()=]*+=[^()]*+\))++[^(),\]}\n]*")  # up to where the name ends


@dataclass
class YamlFile:
    path: Path
    content: Any = None
    _lines: dict[Key, int] = field(default_factory=dict)
    _empty: set[Key] = field(default_factory=set)

    def is_left_empty(self, key: Key) -> bool:
        """The key has a colon and no value, unlike `a` in `{a, b: c}`."""
        return _folded(key) in self._empty

    def error(self, key: Key, problem: str) -> InputError:
        """An error at `key`, on the line of the nearest part of it that the file has."""
        known = next((key[:end] for end in range(len(key), 0, -1) if _folded(key[:end]) in self._lines), ())
        name = ".".join(str(part) for part in key if isinstance(part, str))
        return InputError(f"{self.path}, line {self._lines.get(_folded(known), 1)}{name and ', '}{name}: {problem}")

    def _at(self, mark: Any, problem: str) -> InputError:
        return InputError(f"{self.path}, line {mark.line + 1 if mark else 1}: {problem}")

    def _check_bounds(self, text: str) -> None:
        depth = aliases = 0
        for count, event in enumerate(yaml.parse(text, yaml.SafeLoader)):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            aliases += isinstance(event, yaml.AliasEvent)
            self._check(event.start_mark, depth, count, aliases)
            if isinstance(event, yaml.ScalarEvent) and not event.style:
                self._check_whole(event.value, event.start_mark, text)

    def _check_whole(self, value: str, mark: Any, text: str) -> None:
        if value.count("(") > value.count(")") and (whole := _WITH_PARAMETERS.match(text, mark.index)):
            name = " ".join(whole[0].split())
            raise self._at(mark, f'inside [ ] or {{ }}, YAML splits a name at its comma. Put it in quotes: "{name}"')

    def _check(self, mark: Any, depth: int, values: int, aliases: int = 0) -> None:
        for amount, limit, what in (
            (depth, MAX_DEPTH, "levels of nesting"),
            (aliases, MAX_ALIASES, "aliases"),
            (values, MAX_VALUES, "values, with aliases expanded"),
        ):
            if amount > limit:
                raise self._at(mark, f"more than the limit of {limit:,} {what}")

    def _build(self, node: yaml.Node, key: Key, depth: int, built: list[yaml.Node]) -> Any:
        built.append(node)
        self._check(node.start_mark, depth, len(built))
        self._lines.setdefault(_folded(key), node.start_mark.line + 1)
        if not node.tag.startswith("tag:yaml.org,2002:") or "python" in node.tag:
            raise self._at(node.start_mark, f"the tag {excerpt(node.tag)} is not allowed")
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self._build(item, (*key, index), depth + 1, built) for index, item in enumerate(node.value)]
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for name, value in node.value:
            if not isinstance(name, yaml.ScalarNode):
                raise self._at(name.start_mark, "a key must be plain text")
            if name.tag.endswith(":merge"):
                for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(source, yaml.MappingNode):
                        raise self._at(name.start_mark, "<< merges mappings only")
                    merged = self._build(source, key, depth + 1, built) | merged
            elif name.value in own:
                raise self._at(name.start_mark, f"duplicate key {excerpt(name.value)}")
            else:
                self._lines[_folded((*key, name.value))] = name.start_mark.line + 1
                own[name.value] = self._build(value, (*key, name.value), depth + 1, built)
                between = str(name.end_mark.buffer)[name.end_mark.index : value.start_mark.index]
                if not own[name.value] and ":" in between:
                    self._empty.add(_folded((*key, name.value)))
        return merged | own


def _folded(key: Key) -> Key:
    return tuple(part.lower() if isinstance(part, str) else part for part in key)


def parse_yaml(text: str, path: Path) -> YamlFile:
    file = YamlFile(path)
    try:
        file._check_bounds(text)
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        opened = error.context_mark
        context = f" ({error.context}, from line {opened.line + 1})" if error.context and opened else ""
        mark = error.problem_mark
        hint = _hint(text, mark.index) if mark else ""
        raise file._at(mark, f"not valid YAML: {error.problem}{context}{hint}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}, line {line}: not valid YAML: {error.reason}") from None
    file.content = file._build(root, (), 0, []) if root else None
    return file


def _hint(text: str, position: int) -> str:
    """What to do about the commonest slips, which YAML's own words do not explain."""
    if text[position : position + 1] == "\t":
        return ". YAML allows no tabs: write spaces"
    if text[: position + 2].lower().endswith(".py: "):
        return ". In 'file.py:function', drop the space after the colon"
    first_line = text.lstrip().partition("\n")[0]
    if ":" not in first_line and not first_line.startswith(("#", "-", "{", "%")):
        return f". If {excerpt(first_line)} is a title, put a # before it"
    return ""
