"""Numbered lines of whole numbers, as all three formats have them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from er_cli.errors import InputError, excerpt
from er_cli.instances.model import MAX_JOBS, MAX_RESOURCES, MAX_VALUE, Instance, check_size

TIME_LAGS = "an RCPSP/max instance, with time lags: er-bench reads only precedences from an end to a start"
MULTI_MODE = "a multi-mode instance: er-bench reads one single-mode project with renewable resources"

MAX_LINES = 1_000_000
_MOST_WORDS = MAX_JOBS + MAX_RESOURCES + 3
_NOT_BLANK = re.compile(r"\S[^\n]*")
_INTEGER = re.compile(r"[+-]?[0-9]+")
# Such as "2 10" or "deadline: 40". A title has words among its numbers.
_DATA = re.compile(r"(?:[^\W\d][\w .]*+[:=])?[\s\[(]*+(?:[-+]?[0-9][0-9.]*+(?:[\s,;\])]++|$))++")
_PLAIN = re.compile(r"(?:[0-9]{1,9}+(?:\s++|$))*+")  # needs no further check


class Line(NamedTuple):
    number: int
    text: str

    def error(self, problem: str) -> InputError:
        return InputError(f"line {self.number}: {problem}")

    def is_data(self) -> bool:
        return bool(_DATA.fullmatch(self.text))

    def as_extra(self) -> "Line":
        return Line(self.number, f"the data {excerpt(self.text)}")

    def integer(self, word: str) -> int:
        if not _INTEGER.fullmatch(word):
            raise self.error(f"expected a whole number, found {excerpt(word)}")
        if word.startswith("-") and word.strip("-0"):
            raise self.error(f"negative number {excerpt(word)}")
        if len(word) > 30 or int(word) > MAX_VALUE:
            raise self.error(f"{excerpt(word)} is past the limit of {MAX_VALUE:,}")
        return int(word)

    def integers(self) -> list[int]:
        words = self.text.split(maxsplit=_MOST_WORDS)
        if len(words) > _MOST_WORDS:
            raise self.error(f"more than {_MOST_WORDS:,} numbers on one line")
        return list(map(int if _PLAIN.fullmatch(self.text) else self.integer, words))

    def check_size(self, jobs: int = 0, resources: int = 0) -> None:
        try:
            check_size(jobs, resources)
        except InputError as error:
            raise self.error(str(error)) from None

    def successors(self, job: int, numbers: Iterable[int], jobs: Mapping[int, int]) -> tuple[int, ...]:
        """`jobs` leads from the file's numbers to the model's, which count from 0."""
        try:
            return tuple(jobs[number] for number in numbers)
        except KeyError as error:
            known = f"jobs run from {min(jobs)} to {max(jobs)}"
            raise self.error(f"job {job} has the unknown successor {error.args[0]}; {known}") from None


class Reading(NamedTuple):
    instance: Instance
    extra: list[Line]  # each names something that the file says, that may restrict it, and that the instance lacks


def lines_of(text: str) -> Iterator[Line]:
    """The lines that are not blank, stripped."""
    number, position = 1, 0
    for count, match in enumerate(_NOT_BLANK.finditer(text)):
        number += text.count("\n", position, match.start())
        position = match.start()
        if count == MAX_LINES:
            raise Line(number, "").error(f"past the limit of {MAX_LINES:,} lines")
        yield Line(number, match.group().rstrip())
