"""The course of a search, against the schedules that it hands over and against made-up clocks."""

from itertools import pairwise

import pytest

from er_cli import Instance, audit, solve
from er_cli.errors import RunError
from er_cli.instances.generate import project_instance, random_instance
from er_cli.instances.schedule import makespan
from er_cli.loading.spec import parse_solver
from er_cli.solver.catalog import BEST_SOLVER
from er_cli.solver.certificate import project_of
from er_cli.solver.course import NO_NEWS, Course, Slice, Stamp, Stamps
from er_cli.solver.result import Step
from er_cli.solver.search import Search
from tests.certificates.made import FILE
from tests.solver.test_search import scaled

HARD = project_instance(30, 1, 1, resource_strength=0.2, resource_factor=1)


def bounds(steps):
    return [(step.makespan, step.lower_bound) for step in steps]


def distinct(values):
    return list(dict.fromkeys(filter(None, values)))


@pytest.mark.parametrize(
    ("search", "options"),
    [
        ("first-fail", {}),
        ("first-fail", {"baseline": parse_solver("tt")}),
        ("learning", {}),
        ("portfolio", {}),
        ("portfolio", {"threads": 2}),
    ],
)
@pytest.mark.parametrize("instance", [random_instance(8, 1, 2), scaled(HARD, 3)], ids=["easy", "hard"])
def test_it_has_every_schedule_and_ends_as_the_result_does(search, options, instance, monkeypatch):
    seen = []
    monkeypatch.setattr("er_cli.solver.search.violation", lambda _, starts: seen.append(makespan(instance, starts)))
    result = Search(instance, parse_solver("tt+timeline"), search, **options).run(node_limit=2000)
    times, makespans, lower_bounds = zip(*result.course, strict=True)
    if "threads" not in options:  # another thread may report a schedule after a shorter one that was found earlier
        assert distinct(makespans) == seen
    assert (makespans[-1], lower_bounds[-1]) == (result.makespan, result.lower_bound)
    assert distinct(makespans) == sorted(distinct(makespans), reverse=True)
    assert distinct(lower_bounds) == sorted(distinct(lower_bounds))
    assert all(before != after for before, after in pairwise(bounds(result.course)))
    whole = result.setup_seconds + (result.wall_seconds if "threads" in options else result.seconds)
    assert [result.setup_seconds, *times, whole] == sorted([result.setup_seconds, *times, whole])
    assert (result.setup_seconds == 0) == (search == "portfolio")


def test_improvements_within_one_slice_have_times_of_their_own():
    result = solve(HARD, "tt+timeline", "learning", node_limit=300)
    assert len(distinct(step.lower_bound for step in result.course)) > 2
    assert len({step.seconds for step in result.course}) > len(result.course) // 2


def test_on_progress_sees_the_course_so_far():
    seen = []
    last = solve(HARD, "tt", "learning", on_progress=lambda result: seen.append(result) or len(seen) == 2)
    for result in seen:
        assert result.course == last.course[: len(result.course)]
        assert bounds(result.course)[-1] == (result.makespan, result.lower_bound)


def test_a_given_schedule_is_the_first_step():
    instance = Instance([2, 3], [[1], [1]], [1], [[], []])
    assert bounds(solve(instance, start_from=[0, 2]).course) == [(5, None), (5, 5)]


def test_stamps_are_sorted_filtered_and_put_on_the_clock_of_the_course():
    stamps = [Stamp(1300, 8, NO_NEWS), Stamp(1100, 9, NO_NEWS), Stamp(1200, NO_NEWS, 4), Stamp(1350, 9, 3)]
    course = Course(unit=10)
    course.extend(stamps, Slice(began_ns=1000, wall_ns=400, seconds_before=2, seconds_after=4), Step(4, 80, 50))
    assert course.steps == [(2.5, 90, None), (3, 90, 40), (3.5, 80, 40), (4, 80, 50)]


def test_no_stamp_is_lost_however_many_there_are():
    ours, theirs = Stamps(), Stamps()
    for length in range(1000):
        theirs.add_now(makespan=length)
    ours.take_from(theirs)
    assert [stamp.makespan for stamp in ours.take()] == list(range(1000))
    assert ours.take() == theirs.take() == []


@pytest.mark.parametrize(("solver", "search"), [("tt+timeline", "learning"), (BEST_SOLVER, "portfolio")])
def test_any_step_of_a_course_can_be_certified_later(solver, search):
    instance = scaled(HARD, 2)
    course = solve(instance, solver, search, node_limit=3000).course
    for _, length, lower_bound in (*course[::4], course[-1]):
        Search(instance, parse_solver(solver), search).certify(FILE, length, lower_bound, 600, lambda: None)
        assert audit.check_certificate(project_of(instance), FILE)[:2] == (length, lower_bound or 0)
    with pytest.raises(RunError, match="did not reach those bounds"):
        Search(instance, parse_solver(solver), search).certify(FILE, 1, None, 0.01, lambda: None)
