"""`ttef` without its overload failure: a negative reserve matters only where it pushes an activity.

No solver should want this. It is here because it behaves like the TTEF column of the paper's Table 3.
"""

from er_cli.resource.offer import Variant
from er_cli.rules.ttef import EdgeFinding, Windows, rule

DEFINITION = "ttef_adjust"  # in tests/rules/definitions.py
VARIANTS = (Variant(rule, lambda shape: EdgeFinding(shape, Windows, overload_fails=False)),)
