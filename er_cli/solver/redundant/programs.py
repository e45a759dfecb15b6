"""The two linear programs that `lp` leaves to HiGHS. Each starts from its last basis."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

_PRIMAL_SIMPLEX = 4
_PIVOTS_AT_ONCE = 500
_STEPS_A_RUN = 300_000
_PRICED_RESOURCES = 16  # the fullest ones


def _new_highs() -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("threads", 1)
    if highs.run() == highspy.HighsStatus.kError:  # the user's program has started HiGHS with more threads
        highs.setOptionValue("threads", 0)
    return highs


def _add_rows(highs: highspy.Highs, lower: NDArray[Any], upper: NDArray[Any]) -> None:
    empty: Any = []
    highs.addRows(len(lower), lower, upper, 0, empty, empty, empty)


def _add_columns(highs: highspy.Highs, columns: NDArray[Any], most: float) -> None:
    """Each row of `columns` is one. It costs 1, and its variable lies between 0 and `most`."""
    count = len(columns)
    owners, rows = np.nonzero(columns)
    starts = np.searchsorted(owners, np.arange(count))
    entries = columns[owners, rows]
    highs.addCols(count, np.ones(count), np.zeros(count), np.full(count, most), len(rows), starts, rows, entries)


class Master:
    """Runs the sets that it has been given, so that each job gets its duration, in the least total time."""

    def __init__(self, durations: NDArray[Any]) -> None:
        self._highs = _new_highs()
        self._highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        self._highs.setOptionValue("simplex_iteration_limit", _PIVOTS_AT_ONCE)
        self._unit = float(durations.mean())  # of time, so that HiGHS's tolerances suit any durations
        _add_rows(self._highs, durations / self._unit, np.full(len(durations), np.inf))
        self.add(np.eye(len(durations), dtype=np.int8))
        self.steps = 0  # each of about a nanosecond

    def add(self, sets: NDArray[Any]) -> None:
        """Each is a row of zeros and ones."""
        _add_columns(self._highs, sets, np.inf)

    def pivot(self) -> bool:
        """Carry on for a few pivots. True if it has more to make."""
        highs = self._highs
        highs.run()
        jobs = highs.getNumRow()
        self.steps += jobs * (100 + jobs // 20) * highs.getInfo().simplex_iteration_count
        self.steps += _STEPS_A_RUN + 500 * highs.getNumCol()
        return highs.getModelStatus() == highspy.HighsModelStatus.kIterationLimit

    def total_time(self) -> float:
        """The optimum over all the parallel sets is no greater."""
        return self._unit * self._highs.getInfo().objective_function_value

    def duals(self) -> NDArray[Any]:
        """By job."""
        return np.maximum(self._highs.getSolution().row_dual, 0)


class Knapsack:
    """Takes the parts of the jobs that weigh the most and fit the resources. Its duals price the resources."""

    def __init__(self, shares: NDArray[Any], durations: NDArray[Any]) -> None:
        """`shares` are the demands as parts of the capacities, by job and resource."""
        fullest = np.argsort(-(durations @ shares), kind="stable")[:_PRICED_RESOURCES]
        self._shares = shares[:, fullest]
        self._highs = _new_highs()
        _add_rows(self._highs, np.full(len(fullest), -np.inf), np.ones(len(fullest)))
        _add_columns(self._highs, self._shares, 1)

    def surrogate(self, weights: NDArray[Any]) -> tuple[NDArray[Any], float]:
        """What each job's demands cost at these prices, and what the capacities cost."""
        self._highs.changeColsCost(len(weights), np.arange(len(weights)), -weights)
        self._highs.run()
        prices = np.abs(self._highs.getSolution().row_dual)
        return (self._shares * prices).sum(axis=1), float(prices.sum())
