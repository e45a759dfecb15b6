"""Whatever the bytes, a reader gives its result or an InputError. What is written in any form reads back equal."""

import random
import tracemalloc

import pytest

from er_cli import InputError, Instance
from er_cli.files import decode
from er_cli.instances.bounds.table import parse_bounds
from er_cli.instances.formats.schedules import parse_schedule
from er_cli.instances.formats.sm import render
from er_cli.instances.reader import parse_instance
from tests.samples import DZN, FORMATS, INSTANCE, RCP, SAVINGS, SM

EFFORT = pytest.mark.parametrize("effort", [1, pytest.param(25, marks=pytest.mark.sweep)])
INSTANCES = [
    *FORMATS.values(),
    'n_tasks = 3; capa = 2; d = 1..3; r = array1d(1..n_tasks, [2, 1, 1]); note = "a"',
    "n_res=1; rc=[2]; n_tasks=2; d=[2,3]; rr=array2d(Res,1..2,[2,1]); suc=[{2} union (2..2), 1..0];",
    "2 2\n0 3 1 2\n1 2 0 4\n",
]
TABLES = [
    "Title;A\nID;Ref1;LB value;UB value\n1;a.sm;7;9\n2;b.sm;n/a;3\n\nID;1\n",
    "problem,optimum\na,7\nb,7..9\nc,..9\n",
    "j60\nPar Inst UB LB\n1 1 77 70 *\n1 2 68 68\n",
]
SCHEDULES = [
    "job,start,end\n2,0,3\n3,3,5\n4,5,9\n5,9,11\n",
    "makespan: 11\nschedule: 0 3 5 9\n----------\n",
    "{2: 0, 3: 3, 4: 5, 5: 9}",
    '{"makespan": 11, "starts": [{"job": 2, "start": 0}]}',
]
DEBRIS = [
    *(bytes([byte]) for byte in b"\n -\0\xff*;,|{}[]()=%\"'07x"),
    *(b"", b"..", b"/*", b"*/", b" union ", b"array1d(", b"1..999999999", b"9" * 5000, b"\xff\xfe"),
    *(letter.encode() for letter in "²٣İſ\x1c"),
]


def parse_table(text, source):
    return parse_bounds(text, source, {name: name for name in ("a", "b", "c", "j601_1")})


def parse_starts(text, source):
    return parse_schedule(text.encode(), source, INSTANCE)


def mutated(texts, rng):
    data = bytearray(rng.choice(texts).encode())
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        data[at : at + rng.choice([0, 1, 1, 9, 60])] = rng.choice([*DEBRIS, data[other : other + 40]])
    return bytes(data)


@EFFORT
@pytest.mark.parametrize(
    ("parse", "texts"),
    [(parse_instance, INSTANCES), (parse_table, TABLES), (parse_starts, SCHEDULES)],
    ids=["i", "b", "s"],
)
def test_any_bytes_give_a_result_or_a_clear_error(parse, texts, effort):
    rng, outcomes = random.Random(effort), set()
    for _ in range(1000 * effort):
        data = mutated(texts, rng) if rng.random() < 0.9 else rng.randbytes(rng.randrange(20))
        try:
            parse(decode(data), "x.dat")
            outcomes.add("read")
        except InputError as error:
            assert str(error).startswith("x.dat") and len(str(error)) < 800, data
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def any_instance(rng):
    jobs, resources, most = rng.randint(0, 6), rng.randint(0, 3), rng.choice([1, 9, 1000, 10**8])
    order = rng.sample(range(jobs), jobs)

    def numbers(count):
        return [rng.choice([0, most, rng.randint(0, most)]) for _ in range(count)]

    successors = [[later for later in order[order.index(job) + 1 :] if rng.random() < 0.5] for job in range(jobs)]
    return Instance(numbers(jobs), [numbers(resources) for _ in order], numbers(resources), successors)


def records(instance):
    return zip(instance.durations, instance.demands, instance.successors, strict=True)


def as_rcp(instance, rng):
    rows = [(len(instance.durations), len(instance.capacities)), instance.capacities]
    for duration, demands, successors in records(instance):
        listed, wrap = [job + 1 for job in successors], rng.randint(0, 6)
        rows += [(duration, *demands, len(listed), *listed[:wrap]), listed[wrap:]]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def as_sm(instance, rng):
    numbers = sorted(rng.sample(range(20), len(instance.durations)))
    arcs, requests = [], []
    for number, (duration, demands, successors) in zip(numbers, records(instance), strict=True):
        arcs.append((number, 1, len(successors), *(numbers[job] for job in successors)))
        requests.append((number, 1, duration, *demands))
    rows = [(f"jobs : {len(numbers)}",), (f"- renewable : {len(instance.capacities)}",)]
    rows += [("PRECEDENCE RELATIONS:",), *rng.sample(arcs, len(arcs))]
    rows += [("REQUESTS/DURATIONS:",), *rng.sample(requests, len(requests))]
    rows += [("RESOURCEAVAILABILITIES:",), instance.capacities, ("***",)]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def as_dzn(instance, rng):
    """Tokens are written with a space between them, which then becomes any gap."""

    def listed(items):
        return " , ".join(map(str, items)) + rng.choice(["", " ,"]) * bool(items)

    def array(items):
        return rng.choice(["[ {} ]", f"array1d ( 1 .. {len(items)} , [ {{}} ] )"]).format(listed(items))

    def as_set(jobs):
        ranges = " union ".join(f"{job + 1} .. {job + 1}" for job in jobs) or "1 .. 0"
        return rng.choice([f"{{ {listed([job + 1 for job in jobs])} }}", ranges])

    jobs, resources = len(instance.durations), len(instance.capacities)
    rows = [[row[resource] for row in instance.demands] for resource in range(resources)]
    values = {"n_tasks": jobs, "d": array(instance.durations), "unused": '[ "a;%" , 0.5 ]'}
    if resources == 1 and not any(instance.successors):
        values |= {"capa": instance.capacities[0], "r": array(rows[0])}
    else:
        flat = f"array2d ( 1 .. {resources} , 1 .. {jobs} , [ {listed([n for row in rows for n in row])} ] )"
        values |= {"n_res": resources, "rc": array(instance.capacities)}
        values |= {"rr": rng.choice([f"[| {' | '.join(map(listed, rows))} |]", flat])}
        values |= {"suc": array([as_set(successors) for successors in instance.successors])}
    text = " ; ".join(f"{key} = {values[key]}" for key in rng.sample(list(values), len(values)))
    gaps = [" ", " ", "\n", "/* 1; */", "% d = [2];\n"]
    return "".join(token + rng.choice(gaps) for token in text.split()) + rng.choice(["", ";"])


@EFFORT
def test_every_form_reads_back_equal(effort):
    rng = random.Random(effort)
    for _ in range(150 * effort):
        instance, saving = any_instance(rng), rng.choice(list(SAVINGS))
        for text in (render(instance), *(form(instance, rng) for form in (as_sm, as_rcp, as_dzn))):
            assert parse_instance(decode(SAVINGS[saving](text)), "x").instance == instance, text


def test_endless_lines_are_refused(monkeypatch):
    monkeypatch.setattr("er_cli.instances.formats.lines.MAX_LINES", 100)
    with pytest.raises(InputError, match="line 101: past the limit of 100 lines"):
        parse_instance(SM + "z,\n" * 100, "x")


@pytest.mark.parametrize(
    "text",
    [
        DZN.replace("= 6", "= 999999999"),
        DZN.replace("[ 4, 12 ]", "1..999999999"),
        DZN.replace("{ 5 }", " union ".join(["1..9999"] * 1000)),
        DZN.replace("[ 4, 12 ]", "[" * 100_000),
        DZN.replace("[ 4, 12 ]", "[" + "1," * 200_000 + "]"),
        RCP.replace("3 2 3 4", "999999999 2 3 4"),
        SM.replace("):  6", "):  999999999"),
    ],
    ids=range(7),
)
def test_a_small_file_cannot_ask_for_much_memory(text):
    parse_instance(DZN, "x")  # builds the parser
    tracemalloc.start()
    try:
        with pytest.raises(InputError):
            parse_instance(text, "x")
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()
