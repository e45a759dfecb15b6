"""What decides the machine code, beside the source. Nothing here loads the compiler."""

import os
from importlib.metadata import version

SWITCHES = ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE")  # Numba's


def compiler_version() -> str:
    """Numba's version, with any variable that changes the machine code and so the times."""
    names = (f"NUMBA_{name}" for name in SWITCHES)
    return " ".join([version("numba"), *(f"{name}={os.environ[name]}" for name in names if name in os.environ)])
