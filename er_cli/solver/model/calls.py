"""The former names of `propagators.py` and `resources.py`."""

from er_cli.solver.model.propagators import Propagator as Call
from er_cli.solver.model.propagators import new_propagator as new_call
from er_cli.solver.model.resources import bit_of, first_resources, new_resource

__all__ = ["Call", "bit_of", "first_resources", "new_call", "new_resource"]
