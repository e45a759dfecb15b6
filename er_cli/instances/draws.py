"""Random draws that are the same on every platform and library version."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import TypeVar

T = TypeVar("T")


class Draws:
    """SHA-256 of a key and a counter. Saved experiments depend on this stream: never change it."""

    def __init__(self, *key: str | int) -> None:
        self._key = "/".join(map(str, key))
        self._counter = 0

    def between(self, low: int, high: int) -> int:
        """Uniform in low..high, both included. With 256 bits drawn, the modulo's bias is negligible."""
        self._counter += 1
        digest = hashlib.sha256(f"{self._key}/{self._counter}".encode()).digest()
        return low + int.from_bytes(digest, "big") % (high - low + 1)

    def choice(self, items: Sequence[T]) -> T:
        return items[self.between(0, len(items) - 1)]

    def shuffled(self, items: Iterable[T]) -> list[T]:
        result = list(items)
        for last in range(len(result) - 1, 0, -1):
            other = self.between(0, last)
            result[last], result[other] = result[other], result[last]
        return result
