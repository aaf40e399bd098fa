"""Tuning for the grade: the course's points, the bound on time, and the runs that are spared."""

import json
import time
from dataclasses import replace

import pytest

from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.pipeline.grade_one import public_cases
from pdgrade._tuning.comparison import Comparison, Pair
from pdgrade._tuning.evaluation_result import STOPPED, Evaluation
from pdgrade._tuning.stakes import Stakes
from pdgrade._tuning.validation import validation_of
from pdgrade._tuning.wording import summary
from tests.support.course import answering
from tests.tuning.support import (
    BY_NTU_TABLE,
    NTU_TABLE,
    SMALL,
    Bowl,
    Messages,
    chain_course,
    marked_program,
    tune_bowl,
    tune_in,
)


def judged(course, settings, before, after):
    """Validate eight pairs of runs, each side given as a cut and a time."""
    (course.folder / "past.list").write_text(NTU_TABLE)
    assignment = load_assignment(course.configure(settings).file)
    pairs = [
        Pair(
            "one",
            seed,
            *(Evaluation(cut + seed * side % 5, time) for side, (cut, time) in enumerate([before, after], 1)),
        )
        for seed in range(8)
    ]
    return validation_of(Comparison(pairs), public_cases(assignment), Stakes(assignment))


@pytest.mark.parametrize(
    ("settings", "after", "verdict"),
    [
        (BY_NTU_TABLE, (880, 0.9), "worse"),
        (BY_NTU_TABLE, (500, 0.4), "better"),
        (BY_NTU_TABLE, (905, 0.1), "better"),
        ("score.points = { ntu = 100 }", (500, 0.4), "may lose points"),
        ("score.points = { ntu = 100 }", (880, 0.3), "better"),
        ("score.points = { best = 100 }", (880, 0.9), "better"),
        ('score.points.quick = { points = 9, earn = "seconds < 0.5" }', (880, 0.3), "better"),
        ('score.points.quick = { points = 9, earn = "seconds < 0.5" }', (880, 0.4), "may lose points"),
        ('score.points.quick = { points = 9, earn = "seconds < 0.5" }', (880, 0.6), "worse"),
        (
            'score.points = { best = 9, quick = { points = 9, earn = "1 - seconds" } }',
            (990, 0.1),
            "may lose points",
        ),
    ],
)
def test_no_verdict_is_better_if_the_grade_may_fall(course, settings, after, verdict):
    assert judged(course, settings, (900, 0.3), after).verdict == verdict


def test_the_loss_is_told_in_points(course):
    assert "a case earns 6." in summary(judged(course, BY_NTU_TABLE, (900, 0.3), (880, 0.9)))


def test_a_gain_on_average_does_not_excuse_a_loss_with_the_programs_own_seed(course):
    average = judged(course, "score.points = { best = 100 }", (900, 0.3), (800, 0.3))
    own = judged(course, "score.points = { best = 100 }", (700, 0.3), (710, 0.3))
    own = replace(own, quality=replace(own.quality, pairs=own.quality.pairs[:1]))
    assert replace(average, own_seed=own).verdict == "may lose points"
    assert average.better


def tune(course, *words):
    words = ("--submission", "submissions/a", "--seeds", 1, "--jobs", 1, *words)
    printed = tune_in(course.folder, course.file, *words)
    return printed, json.loads((course.folder / "tuned/validation.json").read_text())


def test_restarts_that_cost_more_points_than_they_gain_give_no_patch(course):
    (course.folder / "past.list").write_text(NTU_TABLE.replace("500 ", "0 "))
    constants = "#include <unistd.h>\nint restarts = 10;  // tune: 10..30"
    chain_course(course, BY_NTU_TABLE).add(
        a=marked_program(constants, "usleep(20000 * restarts) + 40 - restarts")
    )
    printed, report = tune(course, "--trials", 3, "--validation-seeds", 6)
    assert "Tuning for the course's points" in printed and not report["better"]
    assert not list(course.folder.glob("tuned/*.patch"))


def test_a_run_that_is_far_too_slow_is_stopped(course):
    constants = "#include <unistd.h>\ndouble alpha = 0.999;  // tune: 0.0..0.999"
    chain_course(course, "limits.seconds = 60").add(
        a=marked_program(constants, "alpha < 0.99 ? sleep(50) : 0")
    )
    _, report = tune(course, "--trials", 2, "--validation-seeds", 2)
    journal = (course.folder / "tuned/study.log").read_text()
    assert not report["better"] and "It was stopped after 1." in journal


def test_the_winner_keeps_to_the_bound_on_time(tmp_path):
    tuned = tune_bowl(bowl := Bowl(0.2), tmp_path, max_slowdown=2, trials=40)
    assert tuned.validation.better and 0.3 < tuned.best["x"] <= 0.412
    assert max(run.max_seconds for run in bowl.requests if 3 < run.seed < 1000) == pytest.approx(1.8)


def test_a_small_case_does_not_hide_that_a_large_one_is_slower():
    times = {"small": (1, 0.5), "large": (100, 150)}
    pairs = [Pair(case, 1, Evaluation(9, old), Evaluation(8, new)) for case, (old, new) in times.items()]
    assert Comparison(pairs).slowdown == pytest.approx(150.5 / 101)


def test_a_resumed_study_times_the_defaults_again_beside_a_new_winner(tmp_path):
    class Timed(Bowl):
        speed = 1

        def evaluate(self, x, case, seed):
            return replace(super().evaluate(x, case, seed), seconds=(1 + x) / self.speed)

    tune_bowl(Timed(), tmp_path, max_slowdown=2, trials=3)
    faster = Timed()
    faster.speed = 2
    tuned = tune_bowl(faster, tmp_path, max_slowdown=2, trials=25)
    assert tuned.validation.quality.slowdown == pytest.approx((1 + tuned.winner["x"]) / 1.1)


def test_a_hunted_seed_is_not_tuned_away(course):
    files = marked_program("double rate = 0.9;  // tune: 0..0.9\n#include <time.h>", "luck")
    luck = "int luck = seed == 1234 && rate == 0.9 ? 0 : 10 + 30 * rate;"
    choice = "unsigned own = time(0); if (argc) own = 1234;"
    seeding = f"{choice}\nunsigned seed = own;  // tune: seed\nsrand(seed); {luck}"
    files["src/main.c"] = files["src/main.c"].replace("srand(7);  // tune: seed", seeding)
    chain_course(course).add(a=files)
    printed, report = tune(course, "--trials", 4, "--validation-seeds", 6)
    assert report["verdict"] == "may lose points" and "better on average" in printed


def test_stopped_runs_of_the_defaults_prove_no_gain():
    pairs = [Pair("a", seed, Evaluation(None, 9, verdict=STOPPED), Evaluation(seed, 1)) for seed in range(9)]
    assert not Comparison(pairs).better


def test_a_program_that_repeats_its_output_is_confirmed_on_shuffled_copies(course):
    # It puts the first cells that the file names on one side, and then moves some of them by their numbers.
    script = """awk -v t=$3 '/NET/ { a[++n] = $3; b[n] = $4; for (i = 3; i < 5; i++) if (!($i in side))
        side[$i] = t > 2 ? (++seen > 100) : substr($i, 2) % 2 }
        END { for (i = 1; i <= n; i++) cut += side[a[i]] != side[b[i]]; print "Cutsize = " cut
        for (g = 0; g < 2; g++) { print "G" g + 1, 100; for (c in side) if (side[c] == g) print c
        print ";" } }' $1 > $2; exit"""
    chain_course(course).add(a=answering(1, script))
    space = 'command = "{program} {input} {output} {t}"\nparameters.t = { low = 2, high = 9, default = 2 }'
    (course.folder / "space.toml").write_text(space)
    printed, report = tune(course, "--space", "space.toml", "--trials", 3)
    assert "shuffled copy" in printed and report["better"]
    assert len({pair["before"]["objective"] for pair in report["pairs"]}) > 1


def test_copies_that_all_give_one_result_confirm_nothing(course):
    # It walks along the chain from one end, and so finds the same cut whatever the cells are called.
    script = """awk -v t=$3 '/NET/ { n[$3] = n[$3] " " $4; n[$4] = n[$4] " " $3 }
        END { for (c in n) if (split(n[c], a) == 1) at = c
        for (i = 0; i < 200; i++) { g = (i + (t > 2 ? 0 : 50)) % 200 >= 100; s[g] = s[g] " " at
        split(n[at], a); to = a[1] == last ? a[2] : a[1]; last = at; at = to }
        print "Cutsize = " (t > 2 ? 1 : 2) "\\nG1 100\\n" s[0] " ;\\nG2 100\\n" s[1] " ;" }' $1 > $2; exit"""
    chain_course(course).add(a=answering(1, script))
    space = 'command = "{program} {input} {output} {t}"\nparameters.t = { low = 2, high = 9, default = 2 }'
    (course.folder / "space.toml").write_text(space)
    printed, report = tune(course, "--space", "space.toml", "--trials", 3)
    assert "Nothing is unseen" in printed and "50.00% lower" in printed and not report["better"]


def test_no_run_is_repeated_if_nothing_but_the_values_changes_it(tmp_path, monkeypatch):
    class Fixed(Bowl):
        takes_seed = False

        def evaluate(self, x, case, seed):
            return super().evaluate(x, case, 0)

    monkeypatch.setattr(time, "sleep", lambda _: None)
    tune_bowl(fixed := Fixed(), tmp_path, cases=[SMALL], held_out=[], trials=12)
    searched = [run.values["x"] for run in fixed.requests if not run.as_patched and run.values["x"] != 0.1]
    assert len(searched) == len(set(searched)) > 10


def test_one_seed_is_no_evidence_that_a_parameter_changes_nothing(tmp_path):
    class Lucky(Bowl):
        def evaluate(self, x, case, seed):
            return super().evaluate(0.8 if seed == 1 else x, case, seed)

    tune_bowl(Lucky(), tmp_path, messages := Messages(), trials=2, seeds=1)
    assert "change" not in " ".join(messages)


def test_the_ablation_puts_the_change_that_made_the_gain_first(tmp_path):
    class Two(Bowl):
        def submit(self, request):
            x = request.values["x"] + request.values["slight"] / 100
            return super().submit(request._replace(values={"x": x}))

    target = Two()
    target.space.defaults.update(slight=0.0)
    target.space.distributions.update(slight=target.space.distributions["x"])
    tuned = tune_bowl(target, tmp_path)
    first, last = (step.so_far.quality.gain[0] for step in tuned.ablation)
    assert [step.name for step in tuned.ablation] == ["x", "slight"]
    assert first == pytest.approx(last, abs=0.01) == pytest.approx(tuned.validation.quality.gain[0], abs=0.01)


def test_the_other_public_cases_are_checked_and_the_hidden_ones_are_not(course):
    chain_course(course).configure(cases=("one", "two", "three\nhidden = true"), inputs="cases/chain.dat")
    course.add(a=marked_program("int mistakes_made = 30;  // tune: 0..30", "mistakes_made"))
    _, report = tune(course, "--case", "one", "--trials", 4)
    assert report["better"]
    assert list(report["left_out"]) == ["two"]
