"""Finds installed fonts for the letters of labels that matplotlib's own font lacks."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from er_cli.errors import excerpt

_UNREADABLE = (OSError, RuntimeError, ValueError)


def fit_fonts(figures: Iterable[Figure]) -> str | None:
    """Give the figures' texts the fonts that they need. Returns a warning if some letter is in none."""
    texts = [text for figure in figures for text in figure.findobj(Text)]
    letters = {letter for text in texts for letter in text.get_text() if letter.isprintable()}
    missing = letters - _drawn_by(fontManager.findfont(FontProperties()), letters)
    if not missing:
        return None
    logging.getLogger(font_manager.__name__).setLevel(logging.ERROR)  # it remarks on each font of an unusual weight
    offers, families = dict(_offers(missing)), list(FontProperties().get_family())
    while useful := {family: len(drawn & missing) for family, drawn in offers.items() if drawn & missing}:
        families.append(max(useful, key=useful.__getitem__))
        missing -= offers[families[-1]]
    for text in texts:
        text.set_fontfamily(families)  # each letter comes from the first that has it
    if not missing:
        return None
    return (
        f"no installed font has the letters {excerpt(''.join(sorted(missing)))}, so figures show boxes for them. "
        "Install one that does, such as a Noto font."
    )


def _drawn_by(path: str, letters: set[str]) -> set[str]:
    font = FT2Font(path)
    return {letter for letter in letters if font.get_char_index(ord(letter))}


def _offers(letters: set[str]) -> Iterator[tuple[str, set[str]]]:
    """Each family, sans-serif ones first, with those of the letters that it has."""
    listed = {entry.fname for entry in fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - listed):  # installed since matplotlib cached its list
        with suppress(*_UNREADABLE):
            fontManager.addfont(path)
    for family in sorted(fontManager.get_font_names(), key=lambda name: ("Sans" not in name, name)):
        if not family.replace(" ", "").lstrip(".").startswith("LastResort"):  # it has a box for every letter
            with suppress(*_UNREADABLE):
                path = fontManager.findfont(FontProperties(family=[family]), fallback_to_default=False)
                yield family, _drawn_by(path, letters)
