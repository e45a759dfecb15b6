"""What source code means, apart from its comments, docstrings and layout, and from the version of Python."""

import ast
import hashlib


def meaning(node: object) -> object:
    """The tree as plain values. Empty fields are left out, since each Python adds some."""
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):  # some versions pad an f-string with empty text
        return "f", [meaning(part) for part in node.values if not (isinstance(part, ast.Constant) and part.value == "")]
    if isinstance(node, ast.AST):
        fields = ((name, meaning(value)) for name, value in sorted(ast.iter_fields(node)))
        return type(node).__name__, [(name, value) for name, value in fields if value not in (None, [])]
    if isinstance(node, list):
        return [meaning(item) for item in node if not _is_docstring(item)]
    return node


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def hashed(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()
