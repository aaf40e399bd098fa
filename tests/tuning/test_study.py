"""The method, on in-process targets whose optimum is known."""

import json
import time
import tomllib
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import pytest
from optuna.trial import TrialState

from pdgrade._grader.common.errors import InputError
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.plan import (
    FIRST_ABLATION_SEED,
    FIRST_RACE_SEED,
    FIRST_UNSEEN_SEED,
    Forecast,
    Plan,
    parse_duration,
)
from pdgrade._tuning.wording import summary
from tests.tuning.support import LARGE, SMALL, UNSEEN, Bowl, Messages, Noise, tune_bowl


def written(out):
    return tomllib.loads((out / "params.toml").read_text())["x"]


def test_the_optimum_is_found_raced_and_validated_on_separate_seeds(tmp_path):
    tuned = tune_bowl(bowl := Bowl(), tmp_path)
    trials = tuned.study.optuna.trials
    assert (len(trials), trials[0].params, trials[0].value) == (25, {"x": 0.1}, pytest.approx(1))
    assert 0.7 < tuned.best["x"] == written(tmp_path) <= 0.9 and tuned.validation.better
    assert (tmp_path / "tuned.patch").read_text() == f"x = {tuned.best['x']}"
    pruned = [trial for trial in trials if trial.state == TrialState.PRUNED]
    assert pruned and all(len(trial.intermediate_values) < 6 for trial in pruned)

    later_trials = Counter(
        (run.case.size, run.seed) for run in bowl.requests if 3 < run.seed < FIRST_RACE_SEED
    )
    assert set(later_trials.values()) == {1}
    raced = {run.values["x"] for run in bowl.requests if FIRST_RACE_SEED <= run.seed < FIRST_UNSEEN_SEED}
    assert len(raced) == 6 and 0.1 in raced
    for run in bowl.requests:
        assert (run.case.settings.name == "unseen") == (run.seed >= FIRST_UNSEEN_SEED) == run.as_patched


def test_the_race_overrules_a_trial_that_was_only_lucky(tmp_path):
    class Lucky(Bowl):
        def evaluate(self, x, case, seed):
            return Evaluation(1, x) if seed in (4, 5, 6) else super().evaluate(x, case, seed)

    tuned = tune_bowl(Lucky(0.3), tmp_path, trials=2, seed=9)
    lucky = tuned.study.optuna.best_trial
    assert lucky.number == 1 and lucky.params["x"] < 0.3 and tuned.winner == {"x": 0.3}


def test_if_nothing_is_better_the_defaults_are_written_and_an_old_patch_goes(tmp_path):
    (tmp_path / "tuned.patch").write_text("from an earlier run")
    assert "no better than the defaults" in summary(tune_bowl(Bowl(0.8), tmp_path, trials=12).validation)
    assert written(tmp_path) == 0.8 and not list(tmp_path.glob("*.patch"))


def test_a_winner_that_loses_on_the_held_out_case_is_not_written(tmp_path):
    class Overfitted(Bowl):
        def evaluate(self, x, case, seed):
            return super().evaluate(0.9 - x if case.settings.name == "unseen" else x, case, seed)

    tuned = tune_bowl(Overfitted(), tmp_path, trials=8)
    report = json.loads((tmp_path / "validation.json").read_text())
    assert (report["verdict"], report["best"], report["winner"]) == ("worse", {"x": 0.1}, tuned.winner)
    assert tuned.winner["x"] != written(tmp_path) == 0.1 and not list(tmp_path.glob("*.patch"))


@pytest.fixture
def clock(monkeypatch):
    """A clock that moves only in sleep."""
    fake = SimpleNamespace(now=0.5, time=lambda: fake.now)
    fake.sleep = lambda seconds: setattr(fake, "now", fake.now + seconds)
    monkeypatch.setattr("pdgrade._tuning.clock.time", fake)
    return fake


@pytest.mark.parametrize(("is_given_one", "place"), [(False, ""), (True, "main.c:7")])
def test_a_program_that_seeds_from_the_clock_is_validated_on_distinct_seconds(
    tmp_path, clock, is_given_one, place
):
    class Clocked(Bowl):
        takes_seed, changing_seed = is_given_one, place

        def evaluate(self, x, case, seed):
            return Evaluation(1 + (x - 0.8) ** 2 + int(clock.now) / 1000, 0.01)

    tuned = tune_bowl(Clocked(), tmp_path, messages := Messages(), held_out=[], cases=[SMALL], trials=4)
    assert "wait for a new second" in messages[1] and "repeats its output" not in "".join(messages)
    assert len(tuned.validation.quality.observations) == 10 and tuned.validation.better


def test_an_idle_parameter_keeps_its_default_unless_it_matters_in_combination(tmp_path):
    class Gated(Bowl):
        def submit(self, request):
            x = request.values["x"]
            return super().submit(
                request._replace(values={"x": x + (x - 0.1) * request.values["gated"] / 99})
            )

    (target := Gated()).space.defaults.update(unused=0.0, gated=0.0)
    target.space.distributions.update(dict.fromkeys(("unused", "gated"), target.space.distributions["x"]))
    tuned = tune_bowl(target, tmp_path, messages := Messages(), trials=5)
    assert "unused changes nothing" in messages[1] and "gated changes nothing" in messages[2]
    assert tuned.best["unused"] == 0 and tuned.best["gated"] > 0
    assert [run.values for run in target.requests if run.as_patched][-1]["x"] == pytest.approx(
        tuned.best["x"] + (tuned.best["x"] - 0.1) * tuned.best["gated"] / 99
    )


def test_luck_of_a_program_without_a_seed_is_offered_only_as_unconfirmed(tmp_path, clock):
    tuned = tune_bowl(Noise(0, takes_seed=False), tmp_path, messages := Messages(), held_out=[], trials=12)
    assert "Without a seed that matters or --holdout nothing is unseen" in messages[1]
    assert tuned.validation.quality.gain is None and written(tmp_path) == 0.1
    assert [path.name for path in tmp_path.glob("*.patch")] == ["unconfirmed.patch"]


@pytest.mark.parametrize(("sign", "shift"), [(-1, 0), (1, -2), (1, -1)])
def test_figures_may_be_maximised_negative_or_zero(tmp_path, sign, shift):
    class Shifted(Bowl):
        def evaluate(self, x, case, seed):
            result = super().evaluate(min(x, 0.9), case, seed)
            return replace(result, objective=sign * (result.objective + shift * case.size))

    (target := Shifted()).sign = sign
    assert tune_bowl(target, tmp_path, trials=12).best["x"] > 0.6


def test_the_graded_figure_is_tuned_and_not_the_objective(tmp_path):
    class Graded(Bowl):
        def evaluate(self, x, case, seed):
            return Evaluation(100 * x, x, graded=2 - x + seed % 3 / 100)

    tuned = tune_bowl(Graded(), tmp_path, trials=8)
    assert tuned.best["x"] > 0.5 and "the normalised cost is 0." in summary(tuned.validation)


def test_failing_defaults_stop_the_study_and_do_not_bind_its_folder(tmp_path):
    with pytest.raises(InputError, match=r"On small: too far\n\| x is out of bounds"):
        tune_bowl(bowl := Bowl(0.95), tmp_path)
    assert {run.values["x"] for run in bowl.requests} == {0.95}
    assert tune_bowl(Bowl(), tmp_path, trials=4).validation.better


def test_failing_defaults_can_be_tuned_on_request(tmp_path):
    tuned = tune_bowl(Bowl(0.95), tmp_path, trials=8, allow_failing_defaults=True)
    assert tuned.validation.quality.legal == (0, 10) and tuned.validation.better


def test_a_pareto_front_gets_files_for_each_point(tmp_path):
    tune_bowl(Bowl(), tmp_path, trials=12, pareto=True)
    front = [tomllib.loads(path.read_text())["x"] for path in tmp_path.glob("pareto/*.toml")]
    assert len(front) == len(list(tmp_path.glob("pareto/*.patch"))) > 3 and max(front) <= 0.9


def test_a_time_budget_cuts_the_trials_and_leaves_time_for_a_verdict(tmp_path, monkeypatch):
    class Slow(Bowl):
        def evaluate(self, x, case, seed):
            return replace(super().evaluate(x, case, seed), seconds=25)

    slow, messages = Slow(), Messages()
    monkeypatch.setattr(time, "monotonic", lambda: 25 * len(slow.requests))
    tuned = tune_bowl(slow, tmp_path, messages, trials=100, time_budget=3600, started=0)
    assert "an estimated 5.1 h" in messages[0] and "to end in about 60 min" in messages[0]
    assert (
        3000 < time.monotonic() <= 3650
        and tuned.validation.better
        and len(tuned.validation.quality.pairs) == 10
    )
    assert not tuned.study.optuna.get_trials(states=[TrialState.RUNNING])


def test_time_that_is_left_over_buys_more_validation_seeds(tmp_path, monkeypatch):
    class Slow(Bowl):
        def evaluate(self, x, case, seed):
            return replace(super().evaluate(x, case, seed), seconds=1)

    slow = Slow()
    monkeypatch.setattr(time, "monotonic", lambda: len(slow.requests))
    tuned = tune_bowl(slow, tmp_path, trials=5, time_budget=600, started=0, most_validation_seeds=300)
    assert 50 < len(tuned.validation.quality.pairs) < 300
    assert 595 < time.monotonic() < 605


def test_a_winner_at_the_edge_of_the_time_yields_to_one_nearly_as_good(tmp_path):
    class Edge(Bowl):
        starts = ({"x": 0.8}, {"x": 0.7})

        def evaluate(self, x, case, seed):
            seconds = {0.7: 0.8, 0.8: 1.02 + 0.2 * (-1) ** seed}.get(x, 1)
            return replace(super().evaluate(x, case, seed), seconds=seconds)

    assert tune_bowl(Edge(), tmp_path, trials=3, seeds=2, max_slowdown=1).winner == {"x": 0.7}


def test_a_race_that_runs_out_of_time_spends_its_end_on_a_few(tmp_path, monkeypatch):
    class Alike(Bowl):
        """All new values gain the same, and no test can tell them apart."""

        def evaluate(self, x, case, seed):
            return Evaluation(100 if x == 0.1 else 90 + (-1) ** (seed + (case is SMALL)) * x, 1)

    alike = Alike()
    monkeypatch.setattr(time, "monotonic", lambda: len(alike.requests))
    tune_bowl(alike, tmp_path, trials=19, seeds=1, validation_seeds=100, time_budget=1000, started=0)
    racing = [run for run in alike.requests if FIRST_RACE_SEED <= run.seed < FIRST_ABLATION_SEED]
    entrants = Counter(run.seed for run in racing if run.case is SMALL)
    assert (entrants[min(entrants)], entrants[max(entrants)]) == (13, 4)


class OtherCase(Bowl):
    """On the unseen case, the best x and the time are others."""

    def __init__(self, best, seconds):
        super().__init__()
        self.best = best
        self.seconds = seconds

    def evaluate(self, x, case, seed):
        if case is not UNSEEN:
            return super().evaluate(x, case, seed)
        return Evaluation((1 + (x - self.best) ** 2) * (100 + seed % 7), self.seconds)


@pytest.mark.parametrize(
    ("best", "seconds", "verdict", "words"),
    [
        (0.8, 0.01, "better", "The tuned values are better."),
        (0.1, 0.01, "may lose points", "worse on unseen, which was left out"),
        (0.1, 60, "better", "could not try unseen"),
    ],
)
def test_a_case_that_was_left_out_can_refuse_the_values(tmp_path, best, seconds, verdict, words):
    tuned = tune_bowl(OtherCase(best, seconds), tmp_path, held_out=[], left_out=lambda: [UNSEEN])
    assert tuned.validation.verdict == verdict
    assert words in summary(tuned.validation)
    assert (tmp_path / "tuned.patch").exists() == (verdict == "better")


def test_a_refusal_by_a_left_out_case_outlasts_a_quick_resumption(tmp_path):
    settings = {"held_out": [], "left_out": lambda: [UNSEEN]}
    long_ago = time.monotonic() - 600
    assert not tune_bowl(OtherCase(0.1, 3), tmp_path, started=long_ago, **settings).validation.better
    assert not tune_bowl(OtherCase(0.1, 3), tmp_path, **settings).validation.better


def test_a_winner_that_is_unlucky_with_its_own_seed_gets_other_last_digits(tmp_path):
    class Unlucky(Bowl):
        starts = ({"x": 0.8},)
        runs_as_graded = True

        def evaluate(self, x, case, seed):
            if seed > 0:
                return super().evaluate(x, case, seed)
            return Evaluation(case.size * (2 if x == 0.8 else 1), x)

    winner = tune_bowl(Unlucky(), tmp_path, trials=2).winner["x"]
    assert 0 < abs(winner - 0.8) < 0.002


def test_the_forecast_counts_builds_and_parallel_trials(tmp_path):
    forecast = Forecast(
        Plan(tmp_path, [SMALL, LARGE]), trials_left=8, run_seconds=10, rebuild_seconds=5, width=4
    )
    assert (forecast.trials, forecast.race, forecast.validation) == (130, 300, 100)


def test_durations():
    assert [parse_duration(text) for text in ("90", "30m", "1.5 H", "45s")] == [90, 1800, 5400, 45]
    for text in ("0", "soon", "-5", "3 weeks"):
        with pytest.raises(InputError, match="such as 30m"):
            parse_duration(text)
