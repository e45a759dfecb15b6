from tests.experiment.stand_ins import no_locks, no_workers  # noqa: F401
