"""The table of wins, ties and losses for every two solvers."""

from er_cli.report.analysis.duels import Contest, contests, holm
from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.measures import TIE_OF_TIMES
from er_cli.report.document import Table
from er_cli.report.tables.captions import new_table
from er_cli.report.tables.findings import p_value


def pair_tables(experiment: Experiment) -> list[Table]:
    """In the measures of the findings: on each set, and then on all together."""
    pooled, _ = contests(experiment)
    table = new_table(
        experiment,
        pooled[0].samples if pooled else [],
        name="pairs",
        subject="every two " + ("searches" if experiment.of_searches else "solvers"),
        caption="The instances on which the first of two wins, ties and loses, with the two-sided p-value of "
        "Wilcoxon's signed-rank test, before and after Holm's correction for the rows of that set.",
        columns=["set", "measure", experiment.noun, "against", "wins", "ties", "losses", "p", "Holm p"],
        text_columns=4,
        timed=any(contest.measure.tie == TIE_OF_TIMES for contest in pooled),
    )
    for place, block in enumerate(experiment.blocks):
        own = [Contest(contest.measure, [contest.samples[place]]) for contest in pooled]
        table.rows += _rows(experiment, block.label, own)
    if len(experiment.blocks) > 1:
        table.rows += _rows(experiment, "all", pooled)
    table.legend.append("p: by Wilcoxon's signed-rank test. Holm p: corrected for all the rows of that set.")
    if any(contest.measure.tie == TIE_OF_TIMES for contest in pooled):
        table.legend.append(f"Times or peaks within {TIE_OF_TIMES:.0%} of each other are a tie.")
    return [table]


def _rows(experiment: Experiment, label: str, of_one_set: list[Contest]) -> list[list[str]]:
    corrected = holm([duel for contest in of_one_set for duel in contest.duels])
    return [
        [
            label,
            contest.measure.name,
            experiment.label(duel.first),
            experiment.label(duel.second),
            *map(str, (duel.wins, duel.ties, duel.losses)),
            p_value(duel.p),
            p_value(corrected[duel]),
        ]
        for contest in of_one_set
        for duel in contest.duels
    ]
