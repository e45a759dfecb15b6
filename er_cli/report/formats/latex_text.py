"""Any label as text that pdfLaTeX compiles with no further package, even at the start of a table's row."""

import re
import unicodedata

from er_cli.files import printable

_SYMBOLS = {
    **{symbol: "\\" + symbol for symbol in "&%$#_{}"},
    **{symbol: f"{{{symbol}}}" for symbol in "[]*-"},  # else an option of \\, or part of a dash
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
    "µ": r"$\mu$",
    "×": r"$\times$",
    "–": "--",
}
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"


def _letter(letter: str) -> str:
    """pdfLaTeX stops at a letter that it has no glyph for, so such a letter is given by its code."""
    base, *marks = list(unicodedata.normalize("NFD", letter))
    accented = ord(letter) < 0x180 and base.isascii() and all(mark in _ACCENTS for mark in marks)
    if letter in _SYMBOLS:
        return _SYMBOLS[letter]
    return letter if accented or letter in "ßæÆøØłŁœŒ" else f"{{[U+{ord(letter):04X}]}}"


def escaped(text: str) -> str:
    letters = "".join(map(_letter, printable(text).strip()))
    letters = letters.replace("{-}{-}", r"{-}\kern0pt{-}")  # braces alone do not always prevent a dash
    return re.sub(r"(?<=\w)\{-\}(?=\w)", "-", letters)  # a hyphen within a word needs no braces
