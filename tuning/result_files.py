"""The files that a tuning ends with."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pdgrade._grader.common.findings import printable
from pdgrade._grader.common.writing import whole_folder, write_files
from pdgrade._tuning.ablation import Step
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.plan import Plan
from pdgrade._tuning.spaces import Values
from pdgrade._tuning.storage import StoredStudy
from pdgrade._tuning.trials import quality_of
from pdgrade._tuning.validation import Validation
from pdgrade._tuning.wording import sentences

PARAMETERS = "params.toml"
PATCH = "tuned.patch"
UNCONFIRMED_PATCH = "unconfirmed.patch"


@dataclass(frozen=True)
class Tuned:
    study: StoredStudy
    winner: Values  # of the race
    validation: Validation
    ablation: Sequence[Step] = ()

    @property
    def defaults(self) -> Values:
        return self.study.target.space.defaults

    @property
    def best(self) -> Values:
        """The values to use: the winner if it is confirmed as better, and otherwise the defaults."""
        return self.winner if self.validation.better else self.defaults


def write_result_files(tuned: Tuned, plan: Plan) -> None:
    validation = tuned.validation
    target = tuned.study.target
    out = plan.out
    remarks = sentences(validation)
    if not validation.better:
        remarks = [*remarks, "This file holds the defaults."]
    files: dict[Path, str | bytes] = {
        out / PARAMETERS: _commented(remarks, target.parameter_file(tuned.best)),
        out / "validation.json": json.dumps(_validation(tuned), indent=1),
    }
    patch = target.patch(tuned.winner) if validation.is_promising else None
    if patch:
        files[out / (PATCH if validation.better else UNCONFIRMED_PATCH)] = patch
    write_files(files)
    for path in {out / PATCH, out / UNCONFIRMED_PATCH} - files.keys():
        path.unlink(missing_ok=True)
    if plan.pareto:
        with whole_folder(out / "pareto", replacing=["trial-*.*"]) as draft:
            _write_front(tuned.study, draft)


def _commented(remarks: Sequence[str], text: str) -> str:
    return "".join(f"# {' '.join(printable(remark).split())}\n" for remark in remarks) + text


def _validation(tuned: Tuned) -> dict[str, Any]:
    def figures(validation: Validation) -> dict[str, Any]:
        quality = validation.quality
        return {
            "better": validation.better,
            "verdict": validation.verdict,
            "gain": quality.gain,
            "gain_is_absolute": quality.absolute,
            "points_gain": validation.points.gain if validation.points else None,
            "legal": quality.legal,
            "slowdown": quality.slowdown if quality.pairs else None,
        }

    def run(result: Evaluation) -> dict[str, Any]:
        return {name: getattr(result, name) for name in ("objective", "seconds", "reason", "figure")}

    validation = tuned.validation
    left_out = validation.left_out.cases if validation.left_out else {}
    return {
        **figures(validation),
        "best": tuned.best,
        "winner": tuned.winner,
        "cases": {name: figures(case) for name, case in validation.cases.items()},
        "left_out": {name: figures(case) for name, case in left_out.items()},
        "ablation": [{"name": step.name, **figures(step.so_far)} for step in tuned.ablation],
        "pairs": [
            asdict(pair) | {"before": run(pair.before), "after": run(pair.after)}
            for pair in validation.quality.pairs
        ],
    }


def _write_front(study: StoredStudy, folder: Path) -> None:
    """Write a parameter file, and a patch if there are marks, for each legal trial on the Pareto front."""
    legal = {trial.number for trial in study.feasible}
    for trial in (trial for trial in study.optuna.best_trials if trial.number in legal):
        values = study.values_of(trial)
        path = folder / f"trial-{trial.number}.toml"
        remark = f"{quality_of(trial):.4f} of the defaults' loss, in {trial.values[1]:.3g} s a run."
        path.write_bytes(_commented([remark], study.target.parameter_file(values)).encode())
        patch = study.target.patch(values)
        if patch:
            path.with_suffix(".patch").write_bytes(patch)
