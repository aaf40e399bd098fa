"""The files that a tuning ends with."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pdgrade._grader.common.findings import printable
from pdgrade._tuning.journal import write_atomically
from pdgrade._tuning.plan import Plan
from pdgrade._tuning.spaces import Values
from pdgrade._tuning.storage import StoredStudy
from pdgrade._tuning.targets import Evaluation
from pdgrade._tuning.trials import quality_of
from pdgrade._tuning.validation import Comparison

PARAMETERS = "params.toml"
PATCH = "tuned.patch"
UNCONFIRMED_PATCH = "unconfirmed.patch"


@dataclass(frozen=True)
class Tuned:
    study: StoredStudy
    winner: Values  # of the race
    comparison: Comparison

    @property
    def defaults(self) -> Values:
        return self.study.target.space.defaults

    @property
    def best(self) -> Values:
        """The values to use: the winner if it is confirmed as better, and otherwise the defaults."""
        return self.winner if self.comparison.better else self.defaults


def write_result_files(tuned: Tuned, plan: Plan) -> None:
    comparison = tuned.comparison
    target = tuned.study.target
    out = plan.out
    remarks = comparison.sentences()
    if not comparison.better:
        remarks = [*remarks, "This file holds the defaults."]
    _write_parameters(out / PARAMETERS, remarks, target.parameter_file(tuned.best))
    write_atomically(out / "validation.json", json.dumps(_validation(tuned), indent=1).encode())
    patch = target.patch(tuned.winner) if comparison.looks == "better" else None
    written = PATCH if comparison.better else UNCONFIRMED_PATCH
    for name in (PATCH, UNCONFIRMED_PATCH):
        if patch and name == written:
            write_atomically(out / name, patch)
        else:
            (out / name).unlink(missing_ok=True)
    if plan.pareto:
        _write_front(tuned.study, out / "pareto")


def _write_parameters(path: Path, remarks: Sequence[str], text: str) -> None:
    heading = "".join(f"# {' '.join(printable(remark).split())}\n" for remark in remarks)
    write_atomically(path, (heading + text).encode())


def _validation(tuned: Tuned) -> dict[str, Any]:
    def figures(comparison: Comparison) -> dict[str, Any]:
        return {name: getattr(comparison, name) for name in ("better", "verdict", "gain", "legal")}

    def run(result: Evaluation) -> dict[str, Any]:
        return {name: getattr(result, name) for name in ("objective", "seconds", "reason", "figure")}

    comparison = tuned.comparison
    return {
        **figures(comparison),
        "best": tuned.best,
        "winner": tuned.winner,
        "cases": {name: figures(case) for name, case in comparison.cases.items()},
        "pairs": [
            asdict(pair) | {"before": run(pair.before), "after": run(pair.after)} for pair in comparison.pairs
        ],
    }


def _write_front(study: StoredStudy, folder: Path) -> None:
    """Write a parameter file, and a patch if there are marks, for each legal trial on the Pareto front."""
    folder.mkdir(exist_ok=True)
    for old in folder.glob("trial-*.*"):
        old.unlink()
    legal = {trial.number for trial in study.feasible}
    for trial in (trial for trial in study.optuna.best_trials if trial.number in legal):
        values = study.values_of(trial)
        path = folder / f"trial-{trial.number}.toml"
        remark = f"{quality_of(trial):.4f} of the defaults' objective, in {trial.values[1]:.3g} s a run."
        _write_parameters(path, [remark], study.target.parameter_file(values))
        patch = study.target.patch(values)
        if patch:
            write_atomically(path.with_suffix(".patch"), patch)
