"""The words with which other solvers say how a run ended. docs/imported.md lists them."""

import re

from er_cli.tables import plain, whole

# "feasible" stands for any stop, with or without a schedule. Under "unknown", the makespan's cell means nothing.
WORDS = {
    "optimal": ("optimal", "OPTIMAL_SOLUTION", "Optimum", "OPT"),
    "feasible": (
        *("feasible", "timeout", "SATISFIED", "SAT", "ALL_SOLUTIONS", "Solution", "JobAborted"),
        *("SUBOPTIMAL", "INTERRUPTED", "INPROGRESS", "TIME_LIMIT", "NODE_LIMIT", "MEM_LIMIT", "WORK_LIMIT"),
        *("ITERATION_LIMIT", "SOLUTION_LIMIT", "USER_OBJ_LIMIT"),
    ),
    "unknown": (
        *("unknown", "error", "No solution", "MODEL_INVALID", "JobFailed", "LOADED", "CUTOFF", "NUMERIC"),
        *("UNBOUNDED", "INF_OR_UNBD", "UNSAT_OR_UNBOUNDED"),
    ),
    "infeasible": ("infeasible", "UNSATISFIABLE", "UNSAT"),
}
FLAG_TITLES = ("optimal", "proved")  # of a column that says yes or no

_STATUS_OF = {plain(word): status for status, words in WORDS.items() for word in words}
_FLAGS = {"yes": "optimal", "true": "optimal", "1": "optimal", "no": "feasible", "false": "feasible", "0": "feasible"}
_ENUM = re.compile(r"^[A-Za-z]+\.(?=\w)")  # Python prints Status.OPTIMAL


def status_of(cell: str, title: str, stated: dict[str, str]) -> str | None:
    """What a cell under that title means, or None if neither we nor the user's `statuses` know."""
    meanings = dict(_FLAGS) if plain(title) in FLAG_TITLES else {}
    meanings |= {_spelling(word): status for word, status in stated.items()}
    return meanings.get(_spelling(cell)) or _STATUS_OF.get(plain(_ENUM.sub("", cell)))


def _spelling(word: str) -> str:
    """A spreadsheet or pandas may write the code 2 as 2.0."""
    code = whole(word)
    return word.lower() if code is None else str(code)
