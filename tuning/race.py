"""The final race: the best trials and the defaults run on new seeds, and the losers drop out.

The best trial of a study is partly the luckiest. Racing, here with paired t-tests, follows Lopez-Ibanez,
Dubois-Lacoste, Perez Caceres, Birattari and Stuetzle, "The irace package: Iterated racing for automatic
algorithm configuration", Operations Research Perspectives 3, 2016.
"""

import statistics
from collections.abc import Sequence

from pdgrade._tuning.evaluations import Round, Rounds
from pdgrade._tuning.plan import FINALISTS, FIRST_RACE_SEED, Plan, Reporter
from pdgrade._tuning.spaces import Values
from pdgrade._tuning.storage import StoredStudy
from pdgrade._tuning.trials import quality_of, ratio
from pdgrade._tuning.validation import mean_interval

IDLE_PARAMETERS = "idle parameters"  # the key of their names in the study
_ROUNDS_BEFORE_DROPPING = 3
_CONFIDENCE = 0.9


def finalists(study: StoredStudy) -> list[Values]:
    """Return the defaults, and then the values of the best few trials: fewest failures first."""
    chosen: list[Values] = [study.target.space.defaults]
    for trial in sorted(
        study.complete, key=lambda trial: (len(trial.user_attrs["failures"]), quality_of(trial))
    ):
        if len(chosen) <= FINALISTS and (values := study.values_of(trial)) not in chosen:
            chosen.append(values)
    return chosen


def race(study: StoredStudy, plan: Plan, deadline: float, reporter: Reporter) -> Values:
    """Return the finalist with the best mean. A tie goes to the defaults."""
    alive = finalists(study)
    ratios: list[list[float]] = [[] for _ in alive]
    scales: dict[int, float] = {}
    seeds = range(FIRST_RACE_SEED, FIRST_RACE_SEED + (plan.validation_seeds if len(alive) > 1 else 0))
    rounds = Rounds(study, plan.cases, as_patched=False).play(alive, seeds, deadline, min_rounds=1)
    for done, (_, results) in enumerate(rounds, 1):
        for own, new in zip(ratios, _ratios(results, study.target.sign, scales), strict=True):
            own += new
        leader = min(ratios, key=statistics.fmean)
        for place in reversed(range(len(alive)) if done >= _ROUNDS_BEFORE_DROPPING else ()):
            if ratios[place] is not leader and _is_beaten(ratios[place], leader):
                del alive[place], ratios[place]
        reporter.reach("Racing", len(seeds), done if len(alive) > 1 else len(seeds))
        if len(alive) == 1:
            break
    return min(zip(alive, ratios, strict=True), key=lambda pair: sum(pair[1]))[0]


def with_idle_defaults(study: StoredStudy, plan: Plan, winner: Values, deadline: float) -> Values:
    """Return the winner, with the default for each parameter that was reported to change nothing.

    One may still matter beside other new values, so each is put back only if the outputs stay the same.
    """
    defaults = study.target.space.defaults
    rounds = Rounds(study, plan.cases, as_patched=False)
    seeds = range(FIRST_RACE_SEED, FIRST_RACE_SEED + min(plan.validation_seeds, _ROUNDS_BEFORE_DROPPING))
    for name in study.optuna.user_attrs.get(IDLE_PARAMETERS, []):
        simpler = {**winner, name: defaults[name]}
        if simpler != winner and all(
            one.outcome == other.outcome
            for _, results in rounds.play([winner, simpler], seeds, deadline, min_rounds=1)
            for one, other in zip(*results, strict=True)
        ):
            winner = simpler
    return winner


def _ratios(results: Round, sign: int, scales: dict[int, float]) -> list[list[float]]:
    """Return a round's results over their case's scale, which is the first legal result on that case."""
    costs = [[None if run.figure is None else sign * run.figure for run in runs] for runs in results]
    return [
        [ratio(cost, 0 if cost is None else scales.setdefault(case, cost)) for case, cost in enumerate(own)]
        for own in costs
    ]


def _is_beaten(ratios: Sequence[float], leader: Sequence[float]) -> bool:
    _, low, _ = mean_interval([own - best for own, best in zip(ratios, leader, strict=True)], _CONFIDENCE)
    return low >= 0
