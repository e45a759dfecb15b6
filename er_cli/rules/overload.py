"""The overload check: fail if a set O has more energy than fits between its est and its lct.

    e_O > C * (lct_O - est_O),   that is,   C * est_O + e_O > C * lct_O

Add the activities in order of lct. The left side is greatest at the energy envelope of those added so far, which
`resource/envelope.py` keeps, so a call is nearly O(n) once the activities are sorted. The rule is the same in both
directions of time. It moves no bound, and counts nothing of an activity that lies partly outside a window.
"""

from er_cli.jit.compiler import kernel
from er_cli.jit.spans import Int32s
from er_cli.resource.envelope import Envelope
from er_cli.resource.offer import Variant


@kernel
def rule(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, envelope: Envelope) -> bool:
    envelope.sort(est, lst, p, h)
    envelope.empty(C)
    for a in envelope.by_lct:
        if envelope.add(a) > C * envelope.lct[a]:
            return False
    return True


DEFINITION = "overload"  # in tests/rules/definitions.py
VARIANTS = (Variant(rule, Envelope),)
