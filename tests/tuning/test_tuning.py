import json
import subprocess
import tomllib
from types import SimpleNamespace

import optuna
import pytest
from optuna.trial import TrialState

from pdgrade._grader.common.errors import InputError
from pdgrade._solver.registry import ALGORITHMS
from pdgrade._testcases.generator import Recipe, generate
from pdgrade._tuning.spaces import Space, algorithm_space, read_space, with_values
from pdgrade._tuning.storage import open_storage
from pdgrade._tuning.study import FIRST_UNSEEN_SEED, Settings, tune
from pdgrade._tuning.targets import Sample
from pdgrade._tuning.trials import finished
from pdgrade._tuning.validation import Comparison, Pair
from tests.support.course import PDGRADE, Course, outcomes, pdgrade, wait_until


def study_in(folder):
    return optuna.load_study(study_name="pdgrade", storage=open_storage(folder, None))


class Bowl:
    """Best at x = 0.8, and illegal beyond 0.9, where it claims to be better still."""

    name = "bowl"

    def __init__(self, default=0.1):
        self.space = Space({"x": optuna.distributions.FloatDistribution(0, 1)}, {"x": default})
        self.identity, self.calls = {"default": default}, []

    def run(self, values, case, seed):
        self.calls.append((case.settings.name, seed))
        x = values["x"]
        return Sample(
            None if x > 0.9 else case.size * (1 + (x - 0.8) ** 2) * (1 + seed % 7 / 50), x, "too far"
        )

    def parameter_file(self, values):
        return f"x = {values['x']}\n"


def tune_bowl(bowl, out, **settings):
    small, large, unseen = (
        SimpleNamespace(settings=SimpleNamespace(name=name), files=SimpleNamespace(key=name), size=size)
        for name, size in (("small", 1000), ("large", 10**9), ("unseen", 5000))
    )
    return tune(bowl, ([small, large], [unseen]), Settings(out, **{"trials": 30} | settings), lambda *_: None)


def test_the_method(tmp_path):
    tuned = tune_bowl(bowl := Bowl(), tmp_path)
    trials = tuned.study.trials
    assert (trials[0].params, trials[0].value) == ({"x": 0.1}, 1)
    assert 0.7 < tuned.best["x"] <= 0.9 and tuned.comparison.better
    assert tuned.study.best_value == pytest.approx(1 / 1.49, abs=0.01)
    pruned = [trial for trial in trials if trial.state == TrialState.PRUNED]
    assert pruned and all(len(trial.intermediate_values) < 6 for trial in pruned)
    assert all((name == "unseen") == (seed >= FIRST_UNSEEN_SEED) for name, seed in bowl.calls)


def test_defaults_that_cannot_be_beaten_are_said_to_be_so(tmp_path):
    assert "no better than the defaults" in tune_bowl(Bowl(0.8), tmp_path, trials=12).comparison.summary()


def test_illegal_defaults_violate_the_constraint(tmp_path):
    tuned = tune_bowl(Bowl(0.95), tmp_path, trials=8)
    assert (
        tuned.study.best_trial.number != 0 and tuned.comparison.legal == (0, 10) and tuned.comparison.better
    )


def test_a_pareto_front_gets_a_file_for_each_point(tmp_path):
    tune_bowl(Bowl(), tmp_path, trials=12, pareto=True)
    front = [tomllib.loads(path.read_text())["x"] for path in (tmp_path / "pareto").iterdir()]
    assert len(front) > 3 and max(front) <= 0.9


def test_a_study_is_not_mixed_with_another_method(tmp_path):
    tune_bowl(Bowl(), tmp_path, trials=2)
    with pytest.raises(InputError, match="differs in seeds"):
        tune_bowl(Bowl(), tmp_path, seeds=2)


def test_a_study_in_a_database_resumes(tmp_path):
    for trials in (2, 4):
        tuned = tune_bowl(Bowl(), tmp_path, trials=trials, storage=f"sqlite:///{tmp_path}/study.db")
    assert len({trial.params["x"] for trial in tuned.study.trials}) == 4


def test_the_interval_is_students_t_on_paired_log_ratios():
    def comparison(*after):
        return Comparison([Pair("c", 0, Sample(99, 1), Sample(objective, 1)) for objective in after])

    assert comparison(89, 79, 84).gain == pytest.approx((0.15098, 0.01720, 0.26655), abs=1e-4)
    assert comparison(89, 79, 84).better
    assert not comparison(89, 109, 84).better and not comparison(89, 79, 84, None).better


@pytest.mark.parametrize(
    ("problem", "name"),
    [("floorplan", name) for name in ("bstar", "penalty", "slicing")]
    + [("partition", "anneal"), ("partition", "fm-anneal")],
)
def test_an_algorithms_space_is_its_own_definition(problem, name):
    defaults = ALGORITHMS[problem][name].parameters()
    space = algorithm_space(defaults)
    assert with_values(defaults, space.defaults) == defaults and any(
        "temperature" in key for key in space.defaults
    )
    for end in ("low", "high"):
        values = {key: getattr(kind, end, space.defaults[key]) for key, kind in space.distributions.items()}
        assert with_values(defaults, values) != defaults


def test_a_space_file_names_its_mistake(tmp_path):
    (path := tmp_path / "space.toml").write_text(
        "[parameters]\nok = { choices = [1, 2], default = 2 }\nx = { low = 1, high = 2, default = 3 }"
    )
    with pytest.raises(InputError, match=r"space\.toml:3: parameters\.x: the default must lie"):
        read_space(path)


def test_a_students_program_improves_on_unseen_seeds(tuned):
    assert "The tuned values are better" in tuned.printed
    assert json.loads((tuned.out / "validation.json").read_text())["legal"] == [20, 20]


def test_processes_share_a_study_that_survives_a_kill(tmp_path):
    generate("ntu-partition", Recipe(300)).write(tmp_path / "case")
    course = Course(tmp_path).configure(inputs="case.dat")
    words = [
        "tune",
        course.file,
        "--algorithm",
        "fm-anneal",
        "--effort",
        1,
        "--seeds",
        2,
        "--out",
        tmp_path / "study",
    ]
    command = [*PDGRADE, *map(str, words), "--validation-seeds", "2", "--trials"]
    with subprocess.Popen([*command, "999"], stderr=subprocess.DEVNULL) as first:
        log = tmp_path / "study/study.log"
        wait_until(lambda: log.exists() and log.read_text().count('"objectives"') >= 2, 300)
        first.kill()
    before = [trial.params for trial in finished(study_in(tmp_path / "study"))]
    pair = [subprocess.Popen([*command, str(len(before) + 6)], stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [process.wait() for process in pair] == [0, 0]
    study = study_in(tmp_path / "study")
    assert [trial.params for trial in finished(study)][: len(before)] == before
    assert len(finished(study)) - len(before) in (6, 7) and not study.get_trials(states=[TrialState.RUNNING])

    params = tmp_path / "study/params.toml"
    solved = pdgrade(
        "solve",
        "ntu-partition",
        tmp_path / "case.dat",
        tmp_path / "out",
        "--params",
        params,
        "--effort",
        1,
        "--json",
    )
    result = json.loads(solved.stdout)
    course.configure(
        'reference.enabled = true\nreference.effort = 1\nreference.params = "study/params.toml"',
        inputs="case.dat",
    )
    assert result["algorithm"] == "fm-anneal" and outcomes(course.grade()) == {
        "reference": [result["objective"]]
    }
