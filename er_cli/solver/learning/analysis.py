"""From a failure to a nogood, at the first unique implication point."""

from er_cli.jit.compiler import inline, routine
from er_cli.jit.lanes import INT32_MAX
from er_cli.jit.spans import Int64s
from er_cli.jit.structs import reserve
from er_cli.solver.learning.explanations import explain, explain_failure, note_use
from er_cli.solver.learning.log import LEARNT, REDUNDANT
from er_cli.solver.learning.state import PAUSE_AFTER, Learner
from er_cli.solver.learning.trail import DECISION, FILTER, NOGOOD, atom, bound_of, value_of

UNHELD = -INT32_MAX
_MOST_DEPTH = 4  # of explanations, in showing an atom redundant


@inline
def take_atoms(learner: Learner, atoms: Int64s, level_start: int) -> int:
    """Atoms of the conflict's level wait to be explained, and the rest join the nogood. Returns how many newly wait."""
    trail = learner.trail
    draft = learner.draft
    conflict = learner.progress.fails + 1
    waiting = 0
    learner.work += 2 * len(atoms)
    for fact in atoms:
        bound = bound_of(fact)
        value = value_of(fact)
        learner.branching.bump(bound, value)
        if value > draft.held[bound]:
            entry = trail.entry_of(bound, value)
            if entry < level_start:
                draft.atoms[draft.size] = bound
                draft.size += draft.held[bound] == UNHELD
                draft.held[bound] = value
            elif draft.marked[entry] != conflict:
                draft.marked[entry] = conflict
                draft.needed[entry] = value
                waiting += 1
            else:
                draft.needed[entry] = max(draft.needed[entry], value)
    return waiting


@routine
def open_conflict(learner: Learner, ending: int) -> bool:
    """Begin the analysis of a failure. Returns False if the root has failed."""
    trail, draft = learner.trail, learner.draft
    if len(draft.marked) < len(trail.bound):
        reserve(draft, len(trail.bound))
    conflict = explain_failure(learner, ending)
    level = 0
    for fact in conflict:
        level = max(level, trail.level[trail.entry_of(bound_of(fact), value_of(fact))])
    if level > 0:
        draft.size = 1
        draft.entry = trail.size
        draft.level_start = trail.level_start[level - 1]
        draft.waiting = take_atoms(learner, conflict, draft.level_start)
    return level > 0


@routine
def resolve(learner: Learner) -> bool:
    """Replace atoms of the conflict's level by their explanations, the newest first, until one is left.

    That one leads the draft. False if it has paused.
    """
    trail = learner.trail
    draft = learner.draft
    number = learner.progress.fails + 1
    entry = draft.entry
    while True:
        entry -= 1
        if draft.marked[entry] == number:
            draft.waiting -= 1
            if draft.waiting == 0:
                break
            note_use(learner, entry)
            draft.waiting += take_atoms(learner, explain(learner, entry, draft.needed[entry]), draft.level_start)
            if learner.effort >= PAUSE_AFTER:
                draft.entry = entry
                return False

    last = trail.bound[entry]
    size = 1
    draft.atoms[0] = atom(last, draft.needed[entry])
    draft.held[last] = draft.needed[entry]
    for bound in draft.atoms[1 : draft.size]:
        if bound != last:
            value = draft.held[bound]
            place = size
            entry = trail.entry_of(bound, value)
            while place > 1 and draft.entries[place - 1] < entry:  # the newest first
                draft.atoms[place] = draft.atoms[place - 1]
                draft.entries[place] = draft.entries[place - 1]
                place -= 1
            draft.atoms[place] = atom(bound, value)
            draft.entries[place] = entry
            draft.level_mark[trail.level[entry]] = number
            size += 1
    draft.size = size
    return True


@inline
def is_implied(learner: Learner, first: int, first_entry: int) -> bool:
    """Whether the atoms that are `held` imply this one, within a few explanations."""
    trail = learner.trail
    draft = learner.draft
    number = learner.progress.fails + 1
    draft.tests += 1
    draft.pending_entry[0] = first_entry
    draft.pending_value[0] = value_of(first)
    draft.pending_depth[0] = 1
    count = 1
    if trail.cause[first_entry] in (DECISION, FILTER):
        return False
    while count:
        count -= 1
        depth = draft.pending_depth[count]
        for fact in explain(learner, draft.pending_entry[count], draft.pending_value[count]):
            bound = bound_of(fact)
            value = value_of(fact)
            if value > draft.held[bound]:
                entry = trail.entry_of(bound, value)
                if draft.marked[entry] == -draft.tests and draft.needed[entry] >= value:
                    continue
                hopeless = trail.cause[entry] in (DECISION, FILTER) or draft.level_mark[trail.level[entry]] != number
                if hopeless or depth == _MOST_DEPTH or count == len(draft.pending_entry):
                    return False
                draft.marked[entry] = -draft.tests
                draft.needed[entry] = value
                draft.pending_entry[count] = entry
                draft.pending_value[count] = value
                draft.pending_depth[count] = depth + 1
                count += 1
    return True


@routine
def minimise(learner: Learner) -> int:
    """Drop, one at a time, each atom that the rest imply. Returns the number of levels that are left."""
    trail = learner.trail
    draft = learner.draft
    size = 1
    levels = 1
    for k in range(1, draft.size):
        fact = draft.atoms[k]
        entry = draft.entries[k]
        draft.held[bound_of(fact)] = UNHELD
        noted = learner.log.size
        learner.log.note(REDUNDANT, 0, 0, 0)
        if not is_implied(learner, fact, entry):
            learner.log.size = noted
            draft.held[bound_of(fact)] = value_of(fact)
            levels += size == 1 or trail.level[entry] != trail.level[draft.entries[size - 1]]
            draft.atoms[size] = fact
            draft.entries[size] = entry
            size += 1
    draft.size = size
    for fact in draft.atoms[:size]:
        draft.held[bound_of(fact)] = UNHELD
    return levels


@routine
def learn(learner: Learner) -> None:
    """Carry on with the open conflict. At its end, jump back, and assert what the nogood then implies."""
    trail, draft = learner.trail, learner.draft
    learner.paused = not resolve(learner)
    if learner.paused:
        return
    levels = minimise(learner)
    learner.branching.decay()
    nogood = draft.atoms[: draft.size]
    learner.lessons.count_nogood(len(nogood), levels)
    learner.log.note_nogood(LEARNT, nogood)
    trail.backjump(trail.level[draft.entries[1]] if len(nogood) > 1 else 0)
    place = learner.nogoods.add(nogood, levels, learner.progress.fails, learner.log.nogoods) if len(nogood) > 1 else 0
    trail.push(bound_of(nogood[0]) ^ 1, 1 - value_of(nogood[0]), NOGOOD, place, 0)
