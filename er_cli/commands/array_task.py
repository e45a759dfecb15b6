"""What each task of a Slurm job array runs. It is no command of the user's."""

import sys
from pathlib import Path

from er_cli.commands.run import saved_report
from er_cli.experiment.cluster.slurm_job import main

if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), after_last=saved_report))
