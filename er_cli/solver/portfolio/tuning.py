"""The portfolio's policy: the tuned numbers that decide who works for how long, and what each trades.

Work counts in units of about 10 ns. The numbers inside an algorithm, such as the beam's width, head its own file.
"""

BUSY_THREADS = 3  # that one crew keeps busy

# A turn is a sixteenth of all work so far, within these bounds. Short turns pass news on sooner, and long ones
# keep the processor's caches warm.
TURNS_IN_A_RUN = 16
SHORTEST_TURN = 500_000
LONGEST_TURN = 4_000_000
# The very first turn, for each job. It is long enough that an easy instance needs no other worker.
FIRST_TURN = 16_000

# A worker waits until setting it up takes no more than this work, and this part of all work so far. So that is also
# by how much a run can overrun its limit.
BRIEF_SETTING_UP = 20_000_000
SETTING_UP_PART = 0.1

# From this ratio of its energy bound to the lower bound, a resource is tight: an energetic rule pays on it.
TIGHT = 0.85
CHECKED_RESOURCES = 1  # the tightest ones, on which a built-in checker runs
FILTERED_RESOURCES = 2  # and a built-in filter
MOST_RULED_DEMANDS = 100_000  # beyond these, such rules take too much memory, as they keep tables for every resource

# Descend's share is the greatest of three. The least keeps a proof possible. The head start, in work for each job,
# proves the easy instances before the others cost much. The third is its part of the closeness.
LEAST_DESCENT = 0.05
HEAD_START = 1e5
GREATEST_DESCENT = 8  # during the head start
# The share of a proof of optimality where the gap is one rise of the bound. It falls with the square of the gap. A
# rise is the climb's, but at least a part of a mean duration. Descend shares that time by merit with the bound by
# waste, whose rise is one unit, as that is of less use with long durations.
CLOSENESS = 3
LEAST_RISE = 1 / 6

# The climb's first rise is a part of the gap. It doubles after an attempt that cost less than CHEAP times all
# before it, and halves after one that cost more than DEAR times. One that costs PATIENCE times falls back.
FIRST_RISES = 16
CHEAP = 0.4
DEAR = 2
PATIENCE = 4
NEW_ATTEMPT = 5000  # its work, for each job

# The workers that raise the lower bound share their time by merit, and so do those that shorten the schedule. A gain
# leaves earlier merits at RECALL times their value: the lower that is, the sooner the time follows a new leader. The
# least merit lets a worker that has fallen behind catch up.
LOWER_TIME = 1
RECALL = 0.6
LEAST_LOWER_MERIT = 0.1
LEAST_UPPER_MERIT = 0.35
FIRST_MERIT = 0.5  # the two rivals start level
NOTABLE_RISE = 0.1  # least rises, of the bound by waste before rounding. It counts as a gain if that bound leads
# Those that shorten the schedule have a share of 1, until the run is UPPER_PATIENCE times as long as their last gain
# took, with a grace for early gains. The share then falls. A schedule that stays that long is often optimal.
UPPER_PATIENCE = 8
GRACE = 2e6
LEAST_UPPER_TIME = 0.2
UPPER_JOBS = 125  # beyond these, their share grows with the jobs: schedules then improve for longer than bounds do
NEWCOMERS = 8  # the latest of the beam's schedules wait for the population

# The others start afresh when the linear program's resource comes, so it should come early. Its first turn is long
# enough for a small project. A large one needs longer and gains more, so it has a head start: a share of 1 at LP_JOBS
# jobs, which grows with their square, as the time spent on schedules does. That falls once its own work passes
# LP_HEAD_START for each job, since a program that ends late seldom gains much.
FIRST_LP_TURN = 2_000_000
LP_JOBS = 150
LP_HEAD_START = 250_000
LEAST_LP_TIME = 0.3

STEP_WORK = 3  # of a step of a walk
LP_STEPS = 8  # in a unit of work
