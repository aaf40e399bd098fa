"""In-process targets with known optima, and a small C++ program whose result depends on its constants."""

import random
from concurrent.futures import Future
from contextlib import chdir
from types import SimpleNamespace

import optuna
import pytest

from pdgrade._grader.common.errors import InputError
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.plan import Plan
from pdgrade._tuning.spaces import Space
from pdgrade._tuning.storage import open_storage
from pdgrade._tuning.study import tune
from pdgrade._tuning.targets import Target
from tests.support.course import invoke


def fake_case(name, size):
    return SimpleNamespace(settings=SimpleNamespace(name=name), files=SimpleNamespace(key=name), size=size)


SMALL, LARGE, UNSEEN = fake_case("small", 1000), fake_case("large", 10**9), fake_case("unseen", 5000)


class Bowl(Target):
    """Best at x = 0.8, and illegal beyond 0.9."""

    name = "bowl"

    def __init__(self, default=0.1):
        self.space = Space({"x": optuna.distributions.FloatDistribution(0, 1)}, {"x": default})
        self.identity, self.requests = {"default": default}, []

    def evaluate(self, x, case, seed):
        if x > 0.9:
            return Evaluation(None, x, "too far", details="| x is out of bounds")
        return Evaluation(case.size * (1 + (x - 0.8) ** 2) * (1 + seed % 7 / 50), x)

    def submit(self, request):
        self.requests.append(request)
        future = Future()
        future.set_result(self.evaluate(request.values["x"], request.case, request.seed))
        return future

    def patch(self, values):
        return f"x = {values['x']}".encode()


class Noise(Bowl):
    """Its parameter only stirs its random numbers. A run is illegal with the probability `failing`."""

    def __init__(self, stream, failing=0.0, takes_seed=True):
        super().__init__()
        self.stream, self.failing, self.takes_seed = stream, failing, takes_seed

    def evaluate(self, x, case, seed):
        numbers = random.Random(f"{self.stream} {x} {case.size} {seed * self.takes_seed}")
        if numbers.random() < self.failing:
            return Evaluation(None, 0.01, "unlucky")
        return Evaluation(case.size * numbers.lognormvariate(0, 0.1), 0.01)


class Messages(list):
    def reach(self, stage, total, done):
        pass

    def notify(self, message):
        self.append(message)


def tune_bowl(target, out, messages=None, **settings):
    plan = Plan(out, **{"cases": [SMALL, LARGE], "held_out": [UNSEEN], "trials": 25} | settings)
    return tune(target, plan, Messages() if messages is None else messages)


def tune_in(folder, *words, code=0):
    """Run `pdgrade tune` in this process, and return what it printed, or with code 2 its error."""
    with chdir(folder):
        if code == 2:
            with pytest.raises(InputError) as error:
                invoke("tune", *words)
            return str(error.value)
        done = invoke("tune", *words)
    assert done.exit_code == code, done.output
    return done.output


def trials_in(folder):
    return optuna.load_study(study_name="pdgrade", storage=open_storage(folder, None)).trials


NTU_TABLE = "one\n500 600 700 800 900 1000 1100 1200 1300 1400\n0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.9 1.0\n"
BY_NTU_TABLE = 'score.points = { ntu = 100 }\nscore.ntu_table = "past.list"'
CHAIN = "0.5\n" + "".join(f"NET n{cell} c{cell} c{cell + 1} ;\n" for cell in range(1, 200))
MAKEFILE = "bin/fm: src/main.c\n\t{compiler} -Wall -Wextra -Werror -o $@ $<\n"
# Bisects the chain, and swaps as many pairs of cells as MISTAKES says.
PROGRAM = """\
#include <stdio.h>
#include <stdlib.h>
{constants}
int main(int argc, char **argv) {{
    int side[201], cut = 0;
    FILE *out = fopen(argv[2], "w");
    srand(7);  // tune: seed
    int mistakes = (int)({mistakes}) + rand() % 3 + (argc < 0);
    for (int cell = 1; cell <= 200; cell++) side[cell] = cell > 100;
    for (int pair = 0; pair < mistakes && pair < 45; pair++) side[2 * pair + 2] = 1, side[199 - 2 * pair] = 0;
    for (int cell = 1; cell < 200; cell++) cut += side[cell] != side[cell + 1];
    fprintf(out, "Cutsize = %d\\n", cut);
    for (int group = 0; group < 2; group++) {{
        fprintf(out, "G%d 100\\n", group + 1);
        for (int cell = 1; cell <= 200; cell++)
            if (side[cell] == group) fprintf(out, "c%d ", cell);
        fputs(";\\n", out);
    }}
    return fclose(out);
}}
"""


def marked_program(constants, mistakes, compiler="g++"):
    source = PROGRAM.format(constants=constants, mistakes=mistakes)
    return {"Makefile": MAKEFILE.format(compiler=compiler), "src/main.c": source}


def chain_course(course, settings=""):
    (course.folder / "cases/chain.dat").write_text(CHAIN)
    return course.configure(settings, inputs="cases/chain.dat")


def external_course(course):
    """The chain, judged by a checker that believes the claimed cut and wants it high."""
    (checker := course.folder / "verify").write_text('#!/bin/sh\necho Accepted; head -n 1 "$2"\n')
    checker.chmod(0o755)
    chain_course(course).file.write_text(
        """format = "external"
build = { program = "bin/fm", clean = [] }
intake = { folders = ["bin"] }
run.command = "{program} {input} {output}"
checker = { program = "verify", success = "Accepted", objective = 'Cutsize = (\\d+)', goal = "max" }
cases = [{ name = "one", inputs = ["cases/chain.dat"] }]
"""
    )
    return course
