"""Which runs the screening's probes are compared with."""

import math
from dataclasses import replace

import pytest

from pdgrade._tuning.constants.roles import OTHER
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.goal import Goal
from pdgrade._tuning.marks.parsing import find_marks
from pdgrade._tuning.screening import Baseline, screen
from pdgrade._tuning.targets import Request
from tests.tuning.support import LARGE, SMALL, Bowl


class TwoCases(Bowl):
    """Only the large case feels x, and the small one is illegal beyond `legal_up_to`."""

    def __init__(self, large_seconds, legal_up_to=1):
        super().__init__()
        self.large_seconds = large_seconds
        self.legal_up_to = legal_up_to

    def evaluate(self, x, case, seed):
        if case is LARGE:
            return Evaluation(100 + x, self.large_seconds)
        return Evaluation(100 if x <= self.legal_up_to else None, 1)


def screened(target):
    (mark,) = find_marks({"a.cpp": "double x = 0.1;  // tune: 0.01..0.9"})
    baselines = []
    for case in (SMALL, LARGE):
        result = target.evaluate(0.1, case, 1)
        goal = Goal(target, case, [result], 4)
        baselines += [Baseline(Request({"x": 0.1}, case, seed), result, goal) for seed in (1, 2)]
    mark = replace(mark, role=OTHER.name)
    return screen(target, [(mark, baselines)], True, (math.inf, math.inf))


@pytest.mark.parametrize(("large_seconds", "kept"), [(5, 1), (50, 0)])
def test_what_changes_nothing_is_probed_on_another_case_unless_that_is_slow(large_seconds, kept):
    assert len(screened(TwoCases(large_seconds)).kept) == kept


def test_an_illegal_probe_is_followed_on_its_own_case():
    target = TwoCases(5, legal_up_to=0.1)
    screened(target)
    higher = [(run.case, run.seed) for run in target.requests if run.values["x"] > 0.1]
    assert higher == [(SMALL, 1), (SMALL, 2)]
