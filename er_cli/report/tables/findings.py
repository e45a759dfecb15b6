"""The sentences that open an experiment: who leads, by how much, and whether that is more than chance.

The leader is chosen from the data, and so are the measures. Each p-value is therefore corrected for all the pairs of
solvers in all the measures that the sentences speak of.
"""

import math
from dataclasses import replace

from er_cli.errors import plural
from er_cli.report.analysis.duels import MOST_MEASURES, SIGNIFICANT, Contest, Duel, contests, holm
from er_cli.report.analysis.experiment import Experiment, followers
from er_cli.report.document import listed, small_figure

_MOST_NAMES = 3


def findings(experiment: Experiment) -> list[str]:
    """With several solvers and several searches, each is averaged over the other, and the searches get a sentence."""
    record = experiment.record
    of_searches: list[Contest] = []
    if len(followers(record)) > 1 and len(record.searches) > 1 and not record.replay:
        of_searches, _ = contests(replace(experiment, of_searches=True), most=1)
    of_solvers, tied = contests(experiment, MOST_MEASURES - len(of_searches))
    corrected = holm([duel for contest in (*of_solvers, *of_searches) for duel in contest.duels])

    scope = " over all searches together" if len(experiment.settings) > 1 else ""
    sentences = [_sentence(experiment, contest, corrected, scope) for contest in of_solvers]
    sentences += [_sentence(experiment, contest, corrected, " over all solvers together") for contest in of_searches]
    if tied and len(sentences) < MOST_MEASURES:
        sentences.append(f"In {listed(measure.name for measure in tied)}, every instance is a tie.")
    return sentences


def _sentence(experiment: Experiment, contest: Contest, corrected: dict[Duel, float], scope: str) -> str:
    duel = contest.duels[0]
    leader = experiment.label(duel.first)
    second = experiment.label(duel.second)
    figures = [contest.measure.spell(contest.overall[solver]) for solver in (duel.first, duel.second)]
    standing = f"{leader} has {figures[0]} against {figures[1]} for {second}"
    losses = "1 loss" if duel.losses == 1 else f"{duel.losses:,} losses"
    score = f"{plural(duel.wins, 'win')}, {plural(duel.ties, 'tie')} and {losses}"
    chance = _p_values(duel, corrected)
    start = f"In {contest.measure.heading}{scope}{_share_of_instances(contest)}"

    others = _behind(experiment, contest, corrected)
    if duel.is_all_ties:
        return f"{start}, {leader} and {second} tie on every instance, with {figures[0]}{others}."
    if _is_clear_lead(duel, corrected):
        lead = f"{leader} leads {second}, {figures[0]} against {figures[1]}"
        rest = _against_the_rest(experiment, contest, corrected)
        return f"{start}, {lead}, with {score}, which is more than chance ({chance}){rest}."
    if corrected[duel] < SIGNIFICANT:
        return f"{start}, {standing}, but its {score} favour {second} by more than chance ({chance})."
    if duel.least_p * len(corrected) >= SIGNIFICANT:
        needed = math.floor(math.log2(2 * len(corrected) / SIGNIFICANT)) + 1
        doubt = f"with {score}, too few instances differ to tell, since that takes {needed} or more"
    else:
        doubt = f"{score} may be chance"
    return f"{start}, there is no clear leader: {standing}, but {doubt} ({chance}){others}."


def _share_of_instances(contest: Contest) -> str:
    """Nodes and times, for one, can be compared only where every solver finished."""
    used = sum(map(len, contest.samples))
    whole = sum(sample.block.instances for sample in contest.samples)
    return f", counting {used / whole:.0%} of the instances" if used < 0.995 * whole else ""


def _is_clear_lead(duel: Duel, corrected: dict[Duel, float]) -> bool:
    return corrected[duel] < SIGNIFICANT and duel.favours_first


def _behind(experiment: Experiment, contest: Contest, corrected: dict[Duel, float]) -> str:
    """Where the first two are level, those that the first does beat."""
    leader = contest.ranking[0]
    beaten = [duel for duel in contest.duels if duel.first == leader and _is_clear_lead(duel, corrected)]
    return f"; {experiment.label(leader)} does lead {_opponents(experiment, beaten)}" if beaten else ""


def _against_the_rest(experiment: Experiment, contest: Contest, corrected: dict[Duel, float]) -> str:
    """A solver with a worse mean than the runner-up's may still be level with the leader on most instances."""
    rest = [duel for duel in contest.duels[1:] if duel.first == contest.ranking[0]]
    if level := [duel for duel in rest if not _is_clear_lead(duel, corrected)]:
        return f"; it has no clear lead over {_opponents(experiment, level)}"
    return f"; it leads {_opponents(experiment, rest)} too" if rest else ""


def _opponents(experiment: Experiment, duels: list[Duel]) -> str:
    if len(duels) > _MOST_NAMES:
        return f"{len(duels)} of the others"
    return listed(experiment.label(duel.second) for duel in duels)


def _p_values(duel: Duel, corrected: dict[Duel, float]) -> str:
    if corrected[duel] < 0.001:
        return "p < 0.001"
    alone = "p < 0.001" if duel.p < 0.001 else f"p = {p_value(duel.p)}"
    if duel.p >= SIGNIFICANT or p_value(duel.p) == p_value(corrected[duel]):
        return alone
    return f"{alone}, or {p_value(corrected[duel])} allowing for {len(corrected)} comparisons"


def p_value(p: float) -> str:
    return "<0.0001" if p < 0.0001 else small_figure(p)
