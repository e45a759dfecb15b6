"""Sorts the lines of a `.sm` file into its header, its three sections, and all else."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from er_cli.errors import excerpt
from er_cli.instances.formats.lines import Line, lines_of
from er_cli.instances.model import MAX_JOBS

PRECEDENCES = "PRECEDENCE RELATIONS"
REQUESTS = "REQUESTS/DURATIONS"
CAPACITIES = "RESOURCEAVAILABILITIES"

_TITLES = {re.sub("[^A-Z]", "", title): title for title in (PRECEDENCES, REQUESTS, CAPACITIES)}
_COUNT = re.compile(r"[-\s]*(jobs|projects|renewable|non-?\s?renewable|doubly)\b[^:]*:\s*(\S+)", re.I)
_HEADER = re.compile(
    r"file with basedata|initial value|horizon\s*+:|resources\s*+:?$|project\s+information|pronr", re.I
)
_COLUMN_NAMES = re.compile(r"[^\w\s]*+\s*+[0-9]*+[^\W\d]")  # they start with a word, and a row with a number
_OTHER_TITLE = re.compile(r"[^\W\d][^:]*+:")


@dataclass
class Outline:
    counts: dict[str, tuple[Line, str]] = field(default_factory=dict)  # those of the header, as they are written
    sections: dict[str, list[Line]] = field(default_factory=dict)  # each with its title first
    column_names: list[Line] = field(default_factory=list)
    outside: list[Line] = field(default_factory=list)  # every line that is in no section

    def count(self, key: str, default: int = 0) -> int:
        if key not in self.counts:
            return default
        line, word = self.counts[key]
        return line.integer(word)

    def extra(self) -> Iterator[Line]:
        """What the lines outside the sections add to the problem.

        PSPLIB's horizon and due date restrict nothing, and nor does a comment, or a remark above the header.
        """
        first_section = min(section[0].number for section in self.sections.values())
        previous = ""
        is_above = True
        in_other_section = False
        for line in self.outside:
            is_known = bool(_HEADER.match(line.text) or _COUNT.match(line.text))
            is_above = is_above and not is_known and line.number < first_section
            if previous.lower().startswith("pronr") and line.text[0].isdigit():
                release = "".join(line.text.split()[2:3])
                if re.search("[1-9]", release):
                    yield Line(line.number, f"the release date {excerpt(release)}")
            elif is_known:
                in_other_section = False
            elif not is_above and _OTHER_TITLE.fullmatch(line.text):
                in_other_section = True
                yield Line(line.number, f"the section {excerpt(line.text.rstrip(':'))}")
            elif not in_other_section and (line.is_data() if is_above else _has_a_number(line)):
                yield line.as_extra()
            previous = line.text


def outline_of(text: str) -> Outline:
    outline = Outline()
    section: list[Line] | None = None
    for line in lines_of(text):
        if title := title_of(line):
            if title in outline.sections:
                raise line.error(f"a second {title} section")
            section = outline.sections[title] = [line]
        elif line.text.startswith("*"):
            section = None
        elif section is None or (len(section) > 1 and _OTHER_TITLE.fullmatch(line.text)):
            section = None
            outline.outside.append(line)
            if match := _COUNT.match(line.text):
                outline.counts[re.sub("[^a-z]", "", match[1].lower())] = (line, match[2])
        elif len(section) == 1 and _COLUMN_NAMES.match(line.text):
            outline.column_names.append(line)
        elif line.text.strip("-"):
            section.append(line)
            if len(section) > 10 * MAX_JOBS:
                raise line.error(f"more rows than the limit of {MAX_JOBS:,} jobs allows")
    for key, size in (("jobs", "jobs"), ("renewable", "resources")):
        if key in outline.counts:
            outline.counts[key][0].check_size(**{size: outline.count(key)})
    return outline


def title_of(line: Line) -> str | None:
    """The section that the line opens, if it opens one of the three."""
    return _TITLES.get(re.sub("[^A-Z]", "", line.text[:80].upper())) if line.text[0].isalpha() else None


def _has_a_number(line: Line) -> bool:
    return not line.text.startswith(("#", "%")) and bool(re.search("[0-9]", line.text))
