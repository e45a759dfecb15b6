"""An instance and a solver, as every engine sees them. `solver/build.py` makes that model."""
