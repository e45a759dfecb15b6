"""Two signed 32-bit numbers in one word, as stored states hold them."""

from er_cli.jit.compiler import inline


@inline
def joined(upper: int, lower: int) -> int:
    return upper << 32 | lower & 0xFFFFFFFF


@inline
def upper_half(word: int) -> int:
    return word >> 32


@inline
def lower_half(word: int) -> int:
    """For compiled code alone, in which the shift to the left drops the upper half."""
    return word << 32 >> 32
