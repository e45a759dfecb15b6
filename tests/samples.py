"""One small instance of our own, typed out in all three formats."""

from er_cli import Instance

INSTANCE = Instance(
    durations=(0, 3, 2, 4, 2, 0),
    demands=((0, 0), (2, 1), (3, 0), (2, 11), (1, 2), (0, 0)),
    capacities=(4, 12),
    successors=((1, 2, 3), (4,), (5,), (5,), (5,), ()),
)

SM = """\
************************************************************************
file with basedata            : sample.bas
************************************************************************
projects                      :  1
jobs (incl. supersource/sink ):  6
horizon                       :  11
RESOURCES
  - renewable                 :  2   R
  - nonrenewable              :  0   N
  - doubly constrained        :  0   D
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          3           2   3   4
   2        1          1           5
   3        1          1           6
   4        1          1           6
   5        1          1           6
   6        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2
------------------------------------------------------------------------
  1      1     0       0    0
  2      1     3       2    1
  3      1     2       3    0
  4      1     4       2   11
  5      1     2       1    2
  6      1     0       0    0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  R 2
    4   12
************************************************************************
"""

RCP = """\
6 2
4 12
0 0 0 3 2 3 4
3 2 1 1 5
2 3 0 1 6
4 2 11 1 6
2 1 2 1 6
0 0 0 0
"""

DZN = """\
% a sample
n_res = 2;
rc = [ 4, 12 ];
n_tasks = 6;
d = [ 0, 3, 2, 4, 2, 0 ];
rr = [| 0, 2, 3, 2, 1, 0
      | 0, 1, 0, 11, 2, 0 |];
suc = [ { 2, 3, 4 },
        { 5 },
        { 6 },
        { 6 },
        { 6 },
        { } ];
"""

FORMATS = {"sm": SM, "rcp": RCP, "dzn": DZN}

# The ways in which people and their programs save a text.
SAVINGS = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "title in a code page": lambda text: ("Données de l'été\n" + text).encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace("  ", "\t").replace(": ", ":\t").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "ctrl-z": lambda text: text.encode() + b"\x1a",
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
}
