"""Names the kinds of file that people give by mistake."""

import re
from pathlib import Path

WORKBOOK, ARCHIVE = "a workbook", "an archive"

_SIGNS = {
    WORKBOOK: rb"\xd0\xcf\x11\xe0|PK\x03\x04.*(xl/(workbook|worksheets|_rels)|opendocument\.spreadsheet)",
    ARCHIVE: rb"PK\x03\x04|\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]",
    "a PDF": rb"%PDF-",
    "JSON": rb'(\xef\xbb\xbf)?\s*+(\{\s*+["}]|\[\s*+[\[{"])',
    "a web page": rb"(?i)\s*+<(!doctype html|html)",
    "a Git LFS pointer": rb"version https://git-lfs",
}


def foreign_kind(path: Path) -> str | None:
    """None for any other file, and for a pipe, which can be read only once."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            head = file.read(2**16)
    except OSError:
        return None
    return next((kind for kind, signs in _SIGNS.items() if re.match(signs, head, re.S)), None)
