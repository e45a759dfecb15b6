"""What source code means, apart from its comments, docstrings and layout, and from the version of Python."""

import ast
import hashlib
import re

_SENTENCE = re.compile(r"[^\n]*\w \w[^\n]*")


def meaning(node: object) -> object:
    """Turns the tree into plain values. Empty fields are left out, since each Python adds some."""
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


def behaviour(tree: ast.Module) -> object:
    """Gives the meaning of a file of ours, without its messages and the names of other files. It edits the tree."""
    return meaning(_WithoutWords().visit(tree).body)


class _WithoutWords(ast.NodeTransformer):
    """A message is what is raised or logged, and any other string that is one line of words with spaces."""

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        return ast.Raise(node.exc.func if isinstance(node.exc, ast.Call) else node.exc)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        match node.func:
            case ast.Attribute(ast.Name("log")):
                return ast.Constant("")
        return self.generic_visit(node)

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        text = "".join(str(part.value) if isinstance(part, ast.Constant) else "_" for part in node.values)
        return ast.Constant("") if _SENTENCE.fullmatch(text) else node

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if isinstance(node.value, str) and node.value.startswith("er_cli."):
            return ast.Constant(node.value.partition(":")[2])
        if isinstance(node.value, str) and _SENTENCE.fullmatch(node.value):
            return ast.Constant("")
        return node

    def visit_Import(self, node: ast.Import) -> None:
        return None

    def visit_ImportFrom(self, node: ast.ImportFrom) -> None:
        return None


def hashed(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()
