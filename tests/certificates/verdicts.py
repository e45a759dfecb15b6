"""Certificates typed out at the edge of each of the auditor's conditions, with what it must say of them."""

import contextlib
import gzip
import io
from pathlib import Path

# Durations 3 2 2 0 2 1 1, demands 2 2 1 2 1 3 0 on a capacity of 3, and the path 1 -> 4 -> 5 beside the arc 1 -> 7.
SEVEN = """7 2
3 1
3 2 0 2 4 7
2 2 0 0
2 1 0 0
0 2 0 1 5
2 1 0 0
1 3 0 0
1 0 1 0
"""
TWO = "2 1  1  4 1 0  6 1 0"  # one machine, and a common divisor
TOO_TALL = "1 1  1  4 2 0"
MANY = "24 2  11 11  " + "1 2 0 0  " * 12 + "1 0 2 0  " * 12
STAIRS = "24 1  61  " + "".join(f"1 {2 * h} 0  " for h in range(1, 25))
# Two jobs must run alone at the start, and two at the end. Between them, two more fill the capacity of 2.
ENDS = "6 1  2  1 1 1 2  1 1 2 3 4  1 1 1 5  1 1 1 5  1 1 1 6  1 1 0"

HEADER = "er-bench certificate 1\n"
HOLDS, FAILS = "invalid: c: the proof ends without a contradiction", "reach no contradiction"
UNKNOWN, EMPTY, NO_LINE = "there is no job, resource, pair or lemma", "the interval is empty", "not a line of a proof"
SECOND, LESS = "er-bench certificate 2\n", "may be wasted"
FIRST = "lemma 1: 1>=4 7<=6: p 1 7\n"
LIMITS = {"LONGEST_LINE": 1000, "MOST_HELD": 500, "MOST_WORK": 1000, "MOST_WALKED": 6}

# Under a loose deadline no proof ends, so the auditor either refuses a line or reaches the end.
LINES = {
    "lemma 1: 1>=4 1<=3:": HOLDS,
    "lemma 1: 1>=4 1<=4:": FAILS,
    "lemma 1: 1>=4 1>=2 1<=3:": HOLDS,
    "lemma 1: 1>=18:": HOLDS,
    "lemma 1: 1>=17:": FAILS,
    "lemma 1: 1<=-1:": HOLDS,
    "lemma 1: 1<=0:": FAILS,
    "lemma 1: 8>=1:": "there is no job 8",
    "lemma 1: 1=1:": "'1=1' is not an atom",
    "lemma 1: 1<3:": UNKNOWN,
    "lemma 1:: q 1": "' q 1' is not a step",
    "lemma 1:: p 1": "' p 1' is not a step",
    "lemma 1:: p 1 x": "expected a word and whole numbers",
    "lemma 1: 1>=4": NO_LINE,
    "resource 3": NO_LINE,
    "schedule 1 2": NO_LINE,
    # Precedences and orders.
    "lemma 1: 1>=4 7<=6: p 1 7": HOLDS,
    "lemma 1: 1>=4 7<=7: p 1 7": FAILS,
    "lemma 1: 7>=4 1<=4: p 7 1": UNKNOWN,
    "lemma 1: 7<=7 2<1 2>=3: p 1 7, o 2 1": HOLDS,
    "lemma 1: 7<=7 2<1 2>=2: p 1 7, o 2 1": FAILS,
    "lemma 1: 1>=4 2<=6 1<2: p 1 2": HOLDS,
    "lemma 1: 1>=4 2<=6: p 1 2": FAILS,
    "lemma 1: 2>=4 1<=5: p 2 1": FAILS,
    "lemma 1: 1<2 2<1:": HOLDS,
    "lemma 1: 1>=4 3<=4: o 1 3": UNKNOWN,
    "lemma 1: 5<6 6<1: y 1 4 5 6": HOLDS,
    "lemma 1: 5<6: y 1 4 5 6": FAILS,
    "lemma 1: 6<1: y 1 4 5 6": FAILS,
    "lemma 1:: y": FAILS,
    "pair 1 3": "jobs 1 and 3 can overlap",
    "pair 1 1": "jobs 1 and 1 can overlap",
    "pair 1 4": "jobs 1 and 4 can overlap",
    "pair 4 1": "jobs 4 and 1 can overlap",
    "pair 2 1": "jobs 2 and 1 are a pair already",
    # Earlier lemmas.
    FIRST + "lemma 2: 1>=5 7<=6: l 1": HOLDS,
    FIRST + "lemma 2: 7<=6 2<1 2>=2: l 1, o 2 1": HOLDS,
    FIRST + "lemma 2: 7<=6 2<1 2>=1: l 1, o 2 1": FAILS,
    FIRST + "lemma 2: 2<1 2>=2: l 1, o 2 1": FAILS,
    FIRST + "forget 1 9\nlemma 2: 1>=5 7<=6: l 1": UNKNOWN,
    FIRST + "lemma 2: 1>=4:": FAILS,
    "lemma 1: 1>=5 7<=6: l 1": UNKNOWN,
    "lemma 0: 7<=2: p 1 7\nlemma 1: 7<=2:": HOLDS,
    "lemma 0: 7<=2: p 1 7\nlemma 1: 7<=3:": FAILS,
    # Job 1 covers [5, 7).
    "lemma 1: 1>=4 1<=5 2>=4 2<=6: c 1 5 7 2": HOLDS,
    "lemma 1: 1>=4 1<=5 2>=3 2<=6: c 1 5 7 2": FAILS,
    "lemma 1: 1>=4 1<=5 2>=4 2<=7: c 1 5 7 2": FAILS,
    "lemma 1: 1>=3 1<=5 2>=4 2<=6: c 1 5 7 2": FAILS,
    "lemma 1: 1>=4 1<=6 2>=4 2<=6: c 1 5 7 2": FAILS,
    "lemma 1: 1>=4 1<=5 3>=4 3<=6: c 1 5 7 3": FAILS,
    "lemma 1: 1>=5 1<=5: c 1 5 7 1": FAILS,
    "lemma 1: 1>=4 1<=5 4>=6 4<=6: c 1 5 7 4": UNKNOWN,
    "lemma 1: 1>=2 1<=5 2>=4 2<=4: c 1 5 5 2": EMPTY,
    # Jobs 1 and 2 put 10 into [5, 9), which holds 12.
    "lemma 1: 1>=5 1<=6 2>=5 2<=7 6>=5 6<=8: e 1 5 9": HOLDS,
    "lemma 1: 1>=5 1<=6 2>=5 2<=7 3>=5 3<=7: e 1 5 9": FAILS,
    "lemma 1: 1>=5 1<=6 2>=5 2<=7 6>=5 6<=8: e 1 5 9 6": HOLDS,
    "lemma 1: 1>=5 1<=6 2>=5 2<=7 6>=4 6<=8: e 1 5 9 6": FAILS,
    "lemma 1: 1>=5 1<=6 2>=5 2<=7 6>=5 6<=9: e 1 5 9 6": FAILS,
    "lemma 1: 1>=5 1<=6 2>=5 2<=7 3>=5 3<=7: e 1 5 9 3": FAILS,
    "lemma 1: 1>=5 1<=6 2>=5 2<=7 3>=5 3<=6: e 1 5 9 3": FAILS,
    "lemma 1: 1>=5 1<=6 2>=5 2<=7 3>=6 3<=7: e 1 5 9 3": FAILS,
    "lemma 1:: e 1 5 9 7": "job 7 does not use resource 1",
    "lemma 1:: e 1 5 9 0": "job 0 does not use resource 1",
    "forget 1": UNKNOWN,
    "lemma 1: 1>=4 1>=4 7<=6: p 1 7\nlemma 2: 7<=6 2<1 2>=2: l 1, p 2 1": HOLDS,
    "start 1 0 0": NO_LINE,
    "sum 3 1 1": NO_LINE,
    "lemma 1:: e 3 5 9": UNKNOWN,
    "lemma 1:: e 1 9 5": EMPTY,
    "lemma 1:: e 1 5 5": EMPTY,
    # Redundant resources.
    "resource 3 1 1 1 0 0 0 1 0\nlemma 1: 1<=1 2<=2: e 3 0 4": HOLDS,
    "resource 3 1 1 0 0 0 1 0 0": HOLDS,
    "resource 3 2 1 0 0 0 2 0 0": HOLDS,
    "resource 3 1 1 0 1 0 0 0 0": "outweigh the capacity",
    "resource 3 2 2 1 0 0 1 0 1": "outweigh the capacity",
    "resource 3 -1 0 0 0 0 0 0 0": "outweigh the capacity",
    "resource 3 1 1 0 -1 0 0 0 0": "each job needs a weight",
    "resource 3 1 1 0 0 9 0 0 0": HOLDS,
    "resource 2 1 1 0 0 0 0 0 0": "2 is not a new number",
    "resource 0 1 1 0 0 0 0 0 0": "0 is not a new number",
    "resource 3 1 1 1": "each job needs a weight",
    # Limits.
    "\n".join(f"lemma {name}: 1>=4 1<=3:" for name in range(30)): "too much in memory",
    "\n".join(f"lemma {name}: 1>=4 1<=3:\nforget {name}" for name in range(30)): HOLDS,
    "\n".join(["lemma 1: 1>=4 1<=3:"] * 30): HOLDS,
    "\n".join([*(f"lemma {name}: 1>=4 1<=3:" for name in range(15)), "pair 2 6"]): "too much in memory",
    "lemma 1:" + "".join(f" 1<={t}" for t in range(19)) + " 1>=4 1>=4:": HOLDS,
    "lemma 1:" + "".join(f" 1<={t}" for t in range(20)) + " 1>=4:": "more atoms than there are bounds",
    "\n".join(f"resource {r} 0 0 0 0 0 0 0 0" for r in range(3, 33)): "too much in memory",
    "forget" + " 1" * 500: "too large once unpacked",
}
PROVED = "valid: Verdict(makespan=None, lower_bound="
WASTES = [  # on ENDS, whose optimum is 5
    (5, "start 1 1 1\nfinish 1 2 2", PROVED),
    (5, "start 1 4 3", PROVED),
    (5, "finish 1 1 1\nstart 1 1 1", HOLDS),
    (3, "start 1 0 0", PROVED),
    (4, "start 1 0 0", HOLDS),
    (6, "start 1 0 1", LESS),
    (4, "start 1 0 1", LESS),
    (4, "start 1 1 9", PROVED),  # the critical path is too long
    (5, "start 1 2 2\nfinish 1 2 1", PROVED),
    (6, "start 1 2 2\nfinish 1 2 2", HOLDS),
    (6, "start 1 2 3", LESS),
    (6, "finish 1 5 5", LESS),
    (6, "start 1 4 3\nfinish 1 4 3", HOLDS),  # the stretches overlap, so the two do not add up
    (6, "start 1 5 4\nfinish 1 1 1", HOLDS),
    (6, "start 1 6 1", "does not lie within the deadline"),
    (6, "start 1 -1 0", "does not lie within the deadline"),
    (6, "start 2 1 1", UNKNOWN),
    (6, "start 1 1", NO_LINE),
    (5, "sum 2 2 1 0 1 1 1\nstart 2 1 3\nfinish 2 2 4", PROVED),
    (6, "sum 2 3 1\nstart 2 1 4", LESS),
    (6, "sum 2 -1 1", "a multiple for each resource"),
    (6, "sum 2 1", "a multiple for each resource"),
    (6, f"sum 2 {10**17} 1\nsum 3 30 2", "the sum is too large"),
    (6, "sum 1 1 1", "1 is not a new number"),
    (6, f"sum 2 {10**17 * 9} 1\nstart 2 1 1", "the walk is too large"),
]
PROOF = "lemma 1:: e 1 0 4\nend\n"
WHOLE = HEADER + "schedule 0 4\nbound 10\n" + PROOF
FILES = [
    *((SEVEN, f"{HEADER}bound 21\npair 1 2\npair 5 6\npair 1 6\n{line}\nend", says) for line, says in LINES.items()),
    (TWO, WHOLE + "\n", "valid: Verdict(makespan=10, lower_bound=10, infeasible=False)"),
    (TWO, gzip.compress(WHOLE.encode()), "valid: Verdict(makespan=10, lower_bound=10, infeasible=False)"),
    (TWO, HEADER + "bound 11\n" + PROOF, FAILS),
    (TWO, HEADER + "bound 6\nend", "valid: Verdict(makespan=None, lower_bound=6,"),
    (TWO, HEADER + "bound 7\nend", HOLDS),
    (TWO, HEADER + "schedule 0 4\nend", HOLDS),
    (TWO, HEADER + "schedule 0 3\nbound 0\nend", "resource 1 has a load of 2 at time 3"),
    (TWO, HEADER + "schedule -1 3\nbound 0\nend", "job 1 starts at -1"),
    (TWO, HEADER + "schedule 0\nbound 0\nend", "the schedule has 1 jobs and the instance 2"),
    (SEVEN, HEADER + "schedule 0 3 0 3 3 5 3\nbound 0\nend", "valid: Verdict(makespan=6, lower_bound=0,"),
    (SEVEN, HEADER + "schedule 0 3 0 3 3 5 2\nbound 0\nend", "job 7 starts at 2, before its predecessor, job 1"),
    (TWO, HEADER + "schedule 0 4\nschedule 0 4\nbound 0\nend", "expected a schedule or a bound"),
    (TWO, HEADER + "schedule 0 4\ninfeasible\nend", "expected a schedule or a bound"),
    (TOO_TALL, HEADER + "bound 0\nend", "valid"),
    (TWO, HEADER + "bounds 6\nend", "expected a schedule or a bound"),
    (TWO, HEADER + "infeasible\nend", "a schedule exists"),
    (TOO_TALL, HEADER + "infeasible\nend", "valid: Verdict(makespan=None, lower_bound=None, infeasible=True)"),
    (TOO_TALL.replace("4", "0"), HEADER + "infeasible\nend", "a schedule exists"),
    # The first needs the knapsack's bound and the divisor, and the second that like jobs are not all tried.
    (STAIRS, HEADER + "bound 9\nresource 2 60 " + " ".join(str(2 * h) for h in range(1, 25)) + "\nend", HOLDS),
    (MANY, HEADER + "bound 9\nresource 3 50" + " 10 9" * 6 + " 0" * 12 + "\nend", HOLDS),
    (MANY, HEADER + "bound 9\nresource 3 100" + " 10 9" * 12 + "\nend", "the resource takes too long to check"),
    ("2 2  1 1  4 2 0 0  4 0 2 0", HEADER + "bound 9\nresource 3 0 1 1\nend", HOLDS),
    ("2 1  1  2 1 1 2  3 0 0", SECOND + "bound 5\nstart 1 1 1\nend", HOLDS),  # the critical path alone stops the walk
    # The two stretches just meet.
    ("3 1  7  1 4 0  1 4 0  1 1 0", SECOND + "bound 3\nstart 1 1 2\nfinish 1 1 2\nend", HOLDS),
    ("3 1  7  1 4 0  1 4 0  1 4 0", SECOND + "bound 3\nstart 1 1 2\nfinish 1 1 2\nend", PROVED),
    *((ENDS, f"{SECOND}bound {bound}\n{lines}\nend", says) for bound, lines, says in WASTES),
    ("3 1  9  1 1 0  1 1 0  1 1 0", SECOND + "bound 9\nstart 1 1 1\nend", HOLDS),
    ("7 1  9  " + "0 1 0  " * 6 + "1 1 0", SECOND + "bound 9\nstart 1 1 1\nend", HOLDS),
    ("7 1  9  " + "1 1 0  " * 7, SECOND + "bound 9\nstart 1 1 1\nend", "the walk is too large"),
    (TWO, WHOLE.replace("certificate 1", "certificate 3"), "does not begin with"),
    (TWO, WHOLE.removesuffix("end\n"), "cut short"),
    (TWO, gzip.compress(WHOLE.encode())[:-5], "missing or damaged"),
    (TWO, gzip.compress(WHOLE.replace("end", "forget\n" * 9000 + "end").encode()), "too large once unpacked"),
    (TWO.replace("6", "-6"), WHOLE, "a number is negative"),
    (TWO.removesuffix(" 0"), WHOLE, "do not match the counts"),
    (TWO + " 7", WHOLE, "do not match the counts"),
    ("2 0  4 1 2  6 1 1", WHOLE, "cycle"),
    ("2 0  4 1 0  6 0", WHOLE, "Patterson"),
]


def wrong_verdicts(checker):
    """`checker` holds the names of the auditor's module, and is changed."""
    checker.update(LIMITS)
    for instance, content, expected in FILES:
        Path("i").write_text(instance)
        Path("c").write_bytes(content if isinstance(content, bytes) else content.encode())
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            status = checker["main"](["i", "c"])
        said = printed.getvalue()
        if expected not in said or status != {"valid": 0, "invalid": 1}.get(said.partition(":")[0], 2):
            yield content, expected, said
