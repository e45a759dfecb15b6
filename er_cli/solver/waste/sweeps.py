"""Sends one beam after another, in alternate directions of time, each a little wider than the last.

A job's worth is the share that it takes of the fullest resources, raised by its urgency. Three things carry over from
sweep to sweep. Urgency partly follows the job's place in the best schedule. A job that was left to run where the
resources were half empty is worth more the next time. And most sweeps keep the beginning of the best schedule.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from er_cli.instances.draws import Draws
from er_cli.jit.compiler import entry_point
from er_cli.jit.lanes import INT32_MAX, LANES
from er_cli.solver.waste.beam import NO_START, Beam, History, Layer, sweep
from er_cli.solver.waste.network import Network, Outline
from er_cli.solver.waste.walk import Walk

FIRST_WIDTH = 60  # states in a layer
WIDE_JOBS = 120  # with more, a sweep costs so much that the first width falls with the square of the jobs
WIDENING = 1.06  # faster widening reaches wide beams sooner, with fewer sweeps to learn from
LOAD_POWER = 6  # the higher, the more the fullest resource alone decides a job's worth
URGENCY = 1, 4  # a sweep draws how much more the most urgent job is worth, from this range
GUIDANCE = 0.4  # how much of a job's urgency comes from the best schedule. The rest comes from its tail
LEARNING_RATE = 0.2  # of the corrections to the worths
RECALL = 0.9  # how much of a correction outlasts a sweep
FRESH_SHARE = 0.3  # of the sweeps keep nothing
KEPT_PART = 0.1, 0.7  # the others draw from this range how much of the best schedule they keep
# A sweep gives up once it must end more than a layer later than the best schedule. A fresh one may end this much later
# still, since only a sweep that finishes teaches anything.
FRESH_LENIENCE = 0.04

_LAYERS_A_DURATION = 6
_MOST_LAYERS = 16
_MOST_RUNNING = 48
_WASTES_KEPT = 4
_MOST_STEPS = 400  # from one state
_SETTING_UP = 400  # steps, for each job
_BYTES_A_START = 18  # in a history that has just grown
_ONE = 2**20  # the greatest worth


def sweeping_code() -> Callable[[Beam, int, int], None]:
    return entry_point(sweep, Beam, "the beam")


class Sweeper:
    def __init__(self, outline: Outline, seed: int, most_bytes: int) -> None:
        self._outline = outline
        self._draws = Draws("beam", seed)
        self._run = sweeping_code()
        jobs = outline.jobs
        duration = outline.duration
        load = outline.energy / outline.capacity
        self._share = outline.demand @ ((load / load.max()) ** LOAD_POWER / outline.capacity)
        self._corrections = np.ones((2, len(duration)))
        self._span = max(1, round(duration[jobs].mean() / _LAYERS_A_DURATION))
        self._layers = min(-(-int(duration.max()) // self._span) + 1, _MOST_LAYERS)
        together = (np.sort(outline.demand[jobs], axis=0).cumsum(axis=0) <= outline.capacity).sum(axis=0)
        self._running = min(int(together.min()), _MOST_RUNNING)
        self._wastes = min(len(load), _WASTES_KEPT)
        self._row_size = 2 + 3 * -(-len(jobs) // 64) + self._wastes + self._running
        self._most_bytes = most_bytes
        self._starts = 2.0 * len(jobs)  # the most in a history, for each unit of width
        self._width = FIRST_WIDTH * min(1, WIDE_JOBS / len(jobs)) ** 2
        self._backward = 1
        self._earlier_steps = 0
        self._beam: Beam | None = None
        self._kept: dict[int, int] = {}  # the ends of the jobs that this sweep takes over
        self._guide: Sequence[int] = ()
        self.makespan = INT32_MAX  # of the guide
        self.steps = 0
        self.found: list[list[int]] = []

    def offer(self, starts: Sequence[int], ties: bool = False) -> None:
        """The schedule becomes the guide, if it is shorter than that."""
        if (makespan := int((self._outline.duration + starts).max())) < self.makespan + ties:
            self._guide = starts
            self.makespan = makespan

    def explore(self, step_limit: int, budget_ns: int) -> None:
        """It needs a guide. It also returns at the end of each sweep."""
        beam = self._beam = self._beam or self._new_beam()
        self._run(beam, step_limit - self._earlier_steps, budget_ns)
        self.steps = self._earlier_steps + beam.walk.steps
        if not beam.waiting:
            if beam.found != NO_START:
                self._take_schedule(beam)
            self._starts = max(self._starts, beam.history.size / len(beam.layers[0].score))
            self._beam = None
            self._earlier_steps = self.steps

    def _uniform(self, low: float, high: float) -> float:
        return low + (high - low) * self._draws.between(0, _ONE) / _ONE

    def _new_beam(self) -> Beam:
        widest = self._most_bytes / (self._layers * (8 * self._row_size + 80) + _BYTES_A_START * self._starts)
        outline = self._outline
        makespan = self.makespan
        width = max(1, int(min(self._width, widest)))
        self._width = min(self._width, widest) * WIDENING
        self._backward = 1 - self._backward
        duration = outline.duration
        tails = outline.tails[self._backward]
        starts = makespan - duration - self._guide if self._backward else np.array(self._guide)
        ahead = (1 - GUIDANCE) * tails / tails.max() + GUIDANCE * (1 - starts / makespan) - duration / 2 / makespan
        urgency = URGENCY[0] * (URGENCY[1] / URGENCY[0]) ** self._uniform(0, 1)
        worth = (self._share + 1e-3) * self._corrections[self._backward] * (1 + urgency * ahead.clip(0) / ahead.max())
        worth = (worth * _ONE / worth.max()).astype(np.int64)

        walk = Walk(Network(outline, self._backward, worth.tolist().__getitem__))
        is_fresh = self._uniform(0, 1) < FRESH_SHARE
        deadline = makespan + self._span + int(is_fresh * FRESH_LENIENCE * makespan)
        walk.deadline = min(deadline, outline.deadline)
        walk.stretch = INT32_MAX
        walk.loose[:] = [
            outline.slack(lane, walk.deadline) if lane < self._wastes and lane in outline.counted else INT32_MAX // 2
            for lane in range(LANES)
        ]
        walk.steps = _SETTING_UP * len(outline.jobs)
        layers = [
            Layer(width, states=width * self._row_size, seen=4 << width.bit_length()) for _ in range(self._layers)
        ]
        beam = Beam(
            walk=walk,
            history=History(),
            worth=worth[walk.network.job],
            pace=int(worth @ duration) // makespan,
            layers=layers,
            span=self._span,
            most_running=self._running,
            row_size=self._row_size,
            lanes_kept=self._wastes,
            most_steps=_MOST_STEPS,
        )
        self._begin(beam, starts, 0 if is_fresh else int(makespan * self._uniform(*KEPT_PART)))
        return beam

    def _begin(self, beam: Beam, starts: NDArray[Any], time: int) -> None:
        """The sweep begins at the state in which the guide is at that time."""
        outline = self._outline
        jobs = beam.walk.network.job.tolist()
        ends = (starts + outline.duration).tolist()
        if sum(starts[job] < time < ends[job] for job in jobs) > self._running:
            time = 0
        self._kept = kept = {job: ends[job] for job in jobs if starts[job] < time}
        earlier = outline.followers[1 - self._backward]
        ready = (job not in kept and all(kept.get(other, INT32_MAX) <= time for other in earlier[job]) for job in jobs)
        waste = outline.capacity * time - (time - starts).clip(0, outline.duration) @ outline.demand
        beam.begin_at(
            time,
            sum(1 << place for place, job in enumerate(jobs) if job in kept),
            sum(is_ready << place for place, is_ready in enumerate(ready)),
            waste[: self._wastes].tolist(),
            {place: kept[job] for place, job in enumerate(jobs) if kept.get(job, 0) > time},
        )

    def _take_schedule(self, beam: Beam) -> None:
        outline = self._outline
        history = beam.history
        link = beam.found
        ends = self._kept
        while link != NO_START:
            ends[int(beam.walk.network.job[history.job[link]])] = int(history.end[link])
            link = history.link[link]
        self.found.append(outline.schedule(ends, self._backward))
        self.offer(self.found[-1], ties=True)

        jobs = np.array(outline.jobs)
        share = self._share[jobs]
        duration = outline.duration[jobs]
        end = np.array([ends[job] for job in outline.jobs])
        overlaps = (np.minimum.outer(end, end) - np.maximum.outer(end - duration, end - duration)).clip(0)
        usual = share @ duration / end.max()
        around = overlaps @ share / duration  # how full the resources were
        corrections = self._corrections[self._backward]
        corrections[jobs] = corrections[jobs] ** RECALL * (usual / (around + usual / 100)) ** LEARNING_RATE
