"""MiniZinc's data syntax, in two steps: a file is assignments, and a wanted value is a number or an array.

A value that is not wanted is only passed over, so it may be of any type. In the parser's trees, a token is a string.
"""

from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from er_cli.errors import excerpt
from er_cli.instances.formats.lines import Line

if TYPE_CHECKING:
    from lark import Lark

COMMENT = r"%[^\n]*+|\/\*(?:[^*]++|\*(?!\/))*+(?:\*\/)?"
STRING = r'"(?:[^"\\\n]++|\\.)*+"?'
_MOST_TOKENS = 500_000  # ten times what the largest instance needs, as a RUN is one token

_GRAMMAR = rf"""
file: assignment? (";" assignment?)*
assignment: NAME "=" TEXT

value: NUMBER | _array | coerced
coerced: ARRAY "(" ((NAME | _array) ",")+ _array? ")"
_array: "[" row "]" | "[" "|" table "]" | set
table: (row "|")+
row: (RUN | NUMBER "," | set ","?)* NUMBER?
set: _part (_UNION _part)*
_part: "{{" (RUN | NUMBER ",")* NUMBER? "}}" | range | "(" range ")"
range: (NUMBER | NAME) ".." (NUMBER | NAME)

TEXT.2: /(?:[^;="%\/]++|{STRING}|{COMMENT}|\/)++/
RUN.2: /(?:[0-9]++\s*+,\s*+){{1,1000}}+/
NUMBER: /[-+]?[0-9]++(?:\.[0-9]++)?/
ARRAY.2: /array[12]d/i
_UNION.2: /union\b|\u222a/i
NAME: /[^\W0-9]\w*+|'[^'\n]++'/
%ignore /(?:\s++|{COMMENT})++/
"""


class Array(NamedTuple):
    """`rows` hold `Numbers` and `Set`s. `axes` are the index sets that array1d or array2d gave, as their ends."""

    place: Line
    rows: list[list["Numbers | Set"]]
    axes: list[list[Line]]
    is_table: bool


class Numbers(NamedTuple):
    """Numbers with commas between them, not yet converted, so that a wrong count costs little."""

    source: Line

    def size(self) -> int:
        return self.source.text.count(",") + 1

    def members(self) -> Iterator[int]:
        line = self.source
        for piece in line.text.split(","):
            word = piece.strip()
            if "\n" in piece:
                line = Line(line.number + piece.partition(word)[0].count("\n"), "")
            yield line.integer(word)
            if "\n" in piece:
                line = Line(line.number + piece.partition(word)[2].count("\n"), "")


class Set(NamedTuple):
    source: Line
    parts: list[Numbers | range]

    def size(self) -> int:
        """A member that is given twice counts twice."""
        return sum(len(part) if isinstance(part, range) else part.size() for part in self.parts)

    def members(self) -> list[int]:
        return sorted({n for part in self.parts for n in (part if isinstance(part, range) else part.members())})


def assignments(text: Line) -> list[tuple[Line, Line]]:
    """Each name, and the text of its value."""
    pairs = (statement.children for statement in _parse(text, "file").children)
    return [(_line(name), _line(value)) for name, value in pairs]


def number(text: Line) -> int:
    (value,) = _parse(text, "value").children
    if not isinstance(value, str):
        raise text.error(f"expected a whole number, found {excerpt(text.text.strip())}")
    return _line(value).integer(value)


def array(text: Line) -> Array:
    """As in MiniZinc, a set may stand for the array of its members."""
    (value,) = _parse(text, "value").children
    if isinstance(value, str):
        raise text.error(f"expected an array, found {excerpt(value)}")
    axes = []
    if value.data == "coerced":
        function, *indices, value = value.children
        if len(indices) != int(function[5]) or isinstance(value, str):
            raise _line(function).error(f"{function} takes {function[5]} index set(s), then an array")
        axes = [_ends(index, function) for index in indices]
    if value.data == "set":
        members = _item(value, text)
        if members.size() > _MOST_TOKENS:
            raise text.error(f"a set of {members.size():,} numbers is too long for an array")
        return Array(text, [[Numbers(Line(text.number, str(n))) for n in members.members()]], axes, False)
    rows = value.children if value.data == "table" else [value]
    return Array(text, [[_item(item, text) for item in row.children] for row in rows], axes, value.data == "table")


def _ends(index: Any, function: Any) -> list[Line]:
    if isinstance(index, str):
        return []
    if index.data != "set" or [getattr(part, "data", None) for part in index.children] != ["range"]:
        raise _line(function).error(f"an index set of {function} must be a range, such as 1..9")
    return [_line(end) for end in index.children[0].children]


def _item(node: Any, within: Line) -> Numbers | Set:
    if isinstance(node, str):
        return _numbers(node)
    parts = [_numbers(part) if isinstance(part, str) else _range(part) for part in node.children]
    first = next(node.scan_values(bool), None)
    return Set(_line(first) if first else within, parts)


def _numbers(token: Any) -> Numbers:
    return Numbers(Line(_line(token).number, token.rstrip().removesuffix(",")))


def _range(node: Any) -> range:
    low, high = (_line(end).integer(end) for end in node.children)
    return range(low, high + 1)


def _line(token: Any) -> Line:
    return Line(token.line or 1, str(token))


@cache
def _parser() -> "Lark":
    from lark import Lark  # slow to import, and the other formats do without it

    return Lark(_GRAMMAR, parser="lalr", start=["file", "value"])


def _parse(text: Line, start: str) -> Any:
    from lark import UnexpectedCharacters, UnexpectedToken

    padded = "\n" * (text.number - 1) + text.text  # so that tokens carry the file's line numbers
    parser = _parser().parse_interactive(padded, start)
    try:
        for count, token in enumerate(parser.iter_parse()):
            if count > _MOST_TOKENS:
                raise _line(token).error(f"more than {_MOST_TOKENS:,} pieces of syntax")
        return parser.feed_eof()  # type: ignore[no-untyped-call]
    except (UnexpectedCharacters, UnexpectedToken) as error:
        if isinstance(error, UnexpectedToken) and error.token.type == "$END":
            last = Line(padded.rstrip().count("\n") + 1, "")
            raise last.error(f"the {start} stops short; is the file truncated?") from None
        found = padded[error.pos_in_stream :][:100].partition("\n")[0]
        missing = "';'" if found.startswith("=") else "','" if found[:1].isdigit() else None
        hint = f"; is a {missing} missing before it?" if missing else ""
        raise Line(error.line, "").error(f"unexpected {excerpt(found)}{hint}") from None
