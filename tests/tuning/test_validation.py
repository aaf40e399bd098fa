"""The verdict, on made-up validation runs."""

from dataclasses import replace

import pytest
from scipy import stats

from pdgrade._tuning.comparison import Comparison, Pair
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.validation import Validation, chance_in_time
from pdgrade._tuning.wording import case_lines, summary


def pairs(before, after, case="a"):
    runs = enumerate(zip(before, after, strict=True))
    return [Pair(case, seed, Evaluation(old, 1), Evaluation(new, 1)) for seed, (old, new) in runs]


def test_the_interval_is_that_of_a_paired_t_test():
    before, after = [90, 100, 110, 100], [85, 80, 99, 93]
    expected = stats.ttest_rel(before, after).confidence_interval(0.95)
    assert Comparison(pairs(before, after)).gain == pytest.approx(
        (0.1075, expected.low / 100, expected.high / 100)
    )


@pytest.mark.parametrize(
    ("before", "after", "verdict"),
    [
        ([100] * 3, [89, 79, 84], "better"),
        ([100] * 3, [89, 109, 84], "no clear difference"),
        ([100] * 4, [89, 79, 84, None], "no clear difference"),
        ([None] + [1000] * 19, [1500] * 20, "worse"),
        ([None, 100, 102, 98], [100, 101, 100, 99], "no clear difference"),
        ([None] * 8 + [100, 104, 102], list(range(200, 211)), "worse"),
        ([None] * 9 + [100], list(range(200, 210)), "too few observations"),
        ([None] * 6, list(range(6)), "better"),
        ([None] * 5, list(range(5)), "too few observations"),
        (list(range(6)), [None] * 6, "worse"),
        ([2, 3], [1, 2], "too few observations"),
        ([0, 0, 0], [4, 5, 6], "worse"),
        ([-100, -101, -99], [-110, -112, -111], "better"),
    ],
)
def test_verdicts(before, after, verdict):
    comparison = Comparison(pairs(before, after))
    assert comparison.verdict == verdict
    assert ("The tuned values are better" in summary(Validation(comparison))) == (verdict == "better")


def test_a_case_that_loses_is_named():
    ends = {"a": 875, "b": 875, "big": 1095}
    runs = [pair for case, end in ends.items() for pair in pairs([1000] * 10, range(end, end + 10), case)]
    comparison = Comparison(runs)
    assert "Warning: they are worse on big." in summary(Validation(comparison))
    assert [line.split(";")[0] for line in case_lines(Validation(comparison))] == [
        "a: better",
        "b: better",
        "big: worse",
    ]


def test_repeats_of_a_program_that_ignores_its_seed_are_one_observation():
    comparison = Comparison(pairs([1000] * 10, [999] * 10))
    assert len(comparison.observations) == 1 and comparison.gain is None and not comparison.better
    assert "0.10% lower." in summary(Validation(comparison)) and "interval" not in summary(
        Validation(comparison)
    )


def test_cases_without_randomness_are_evidence_only_if_held_out():
    runs = [pair for end in (80, 81, 83) for pair in pairs([100] * 10, [end] * 10, str(end))]
    assert Comparison(runs, held_out=True).better and not Comparison(runs, held_out=False).better


def test_runs_seeded_by_the_same_tick_of_the_clock_count_once():
    runs = pairs([100] * 5 + [104] * 5, [99] * 5 + [101] * 5)
    assert Comparison(runs).better and not Comparison(runs, seeded=False).better


def test_a_pair_that_straddles_a_tick_of_the_clock_is_no_new_observation():
    comparison = Comparison(pairs([100, 100, 104, 104, 108], [90, 91, 91, 92, 93]), seeded=False)
    assert len(comparison.observations) == 3
    assert len(Comparison(pairs([None] * 6, range(6)), seeded=False).observations) == 6


def test_an_inconclusive_gain_is_not_confirmed_and_more_seeds_are_suggested():
    text = summary(Validation(Comparison(pairs([100] * 3, [40, 110, 60]))))
    assert "not confirmed" in text and "--validation-seeds" in text and "no better" not in text


def test_a_higher_figure_is_a_gain_if_that_is_the_goal():
    comparison = Comparison(pairs([100] * 3, [110, 111, 112]), sign=-1)
    assert comparison.better and "11.00% higher" in summary(Validation(comparison))


def test_cases_of_different_sizes_are_no_noise_in_the_time():
    runs = [
        Pair(str(seconds), seed, Evaluation(1, seconds), Evaluation(1, 3.5 * seconds))
        for seconds in (0.1, 1, 10)
        for seed in range(3)
    ]
    assert chance_in_time(Comparison(runs), 4) == 1
    assert chance_in_time(Comparison(runs), 3) == 0


def test_values_that_are_better_only_in_their_legal_runs_are_said_to_be():
    comparison = Comparison(
        pairs([None] * 8 + [100, 101, 102], [100] * 8 + [101, 100, 103]), independent=True
    )
    assert summary(Validation(comparison)).startswith("The tuned values are better, since more of their runs")


@pytest.mark.parametrize(
    ("before", "after", "seconds", "words"),
    [
        ([100, 101], [125, 126.5], 1, "They are worse on large"),
        ([100, 101], [110, 140], 1, "Warning: they may be worse on large"),
        ([100, 101, 102, 103, 104], [99, 102, None, None, None], 1, "They are worse on large"),
        ([100, 101], [99, None], 1, "Warning: they may be worse on large"),
        ([100, 101], [99, 102], 5, "They are worse on large"),
        ([100], [130], 1, "They are worse on large"),
        ([100], [100.01], 1, "The tuned values are better"),
    ],
)
def test_a_left_out_case_is_judged_alone(before, after, seconds, words):
    gaining = pairs([100, 101] * 10, [90, 92] * 10, "small")
    large = [
        replace(pair, after=replace(pair.after, seconds=seconds)) for pair in pairs(before, after, "large")
    ]
    left_out = Validation(Comparison(gaining + large), max_slowdown=1)
    validation = Validation(Comparison(gaining), max_slowdown=1, left_out=left_out)
    assert words in summary(validation)
    assert validation.better == (words != "They are worse on large")
