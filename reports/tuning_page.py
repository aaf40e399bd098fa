"""The page of a tuning study."""

import statistics
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import optuna
from optuna.distributions import CategoricalDistribution
from optuna.trial import FrozenTrial, TrialState

from pdgrade._grader.common.writing import whole_folder
from pdgrade._reports.charts import Figure, Point, chart, chart_text, scatter, steps
from pdgrade._reports.rendering import copy_scripts, write_page

_QUALITY = "objective over the defaults'"
_MARKERS = {"legal": ("accent", "circle"), "pruned": ("muted", "circle-open"), "illegal": ("bad", "x")}


@dataclass(frozen=True)
class Conclusion:
    """What a tuning found. `best` holds the values that won its race, whether confirmed or not."""

    target: str
    summary: str
    case_verdicts: Sequence[str]
    defaults: Mapping[str, object]
    best: Mapping[str, object]
    pairs: Sequence[tuple[str, float | None, float | None]]  # case, figure before and after


def write_study_page(study: optuna.Study, conclusion: Conclusion, out: Path) -> Path:
    """Write index.html with the verdict and the study's charts, and return its path."""
    groups: dict[str, list[FrozenTrial]] = {kind: [] for kind in _MARKERS}
    for trial in study.get_trials(deepcopy=False, states=[TrialState.COMPLETE, TrialState.PRUNED]):
        if trial.state == TrialState.COMPLETE:
            groups["illegal" if trial.user_attrs["failures"] else "legal"].append(trial)
        elif trial.intermediate_values:
            groups["pruned"].append(trial)
    history = {kind: [_point(trial, trial.number) for trial in trials] for kind, trials in groups.items()}
    charts = {
        **(
            {"Before and after, in the validation": _before_and_after(conclusion)} if conclusion.pairs else {}
        ),
        "History": chart([*_traces(history), steps("best so far", history["legal"])], "trial", _QUALITY),
        "Importances": _importances(study, len(groups["legal"]) + len(groups["illegal"])),
    }
    if len(study.directions) > 1:
        timed = [_point(trial, trial.values[1]) for trial in groups["legal"]]
        traces = [*_traces({"legal": timed}), steps("Pareto front", timed)]
        charts["Quality against runtime"] = chart(traces, "seconds a run", _QUALITY, "log")
    slices = {name: _slice(groups, name) for name in (groups["legal"] + groups["illegal"])[0].params}
    counts = {kind: len(trials) for kind, trials in groups.items()}
    with whole_folder(out) as draft:
        write_page(
            draft / "index.html",
            "study.html",
            conclusion=conclusion,
            counts=counts,
            charts=charts,
            slices=slices,
        )
        copy_scripts(draft)
    return out / "index.html"


def _point(trial: FrozenTrial, x: float | str) -> Point:
    is_complete = trial.state == TrialState.COMPLETE
    return Point(
        f"trial {trial.number}",
        x,
        trial.values[0] if is_complete else statistics.fmean(trial.intermediate_values.values()),
    )


def _traces(points: Mapping[str, Sequence[Point]]) -> list[Figure]:
    return [scatter(kind, group, *_MARKERS[kind], size=7) for kind, group in points.items()]


def _slice(groups: Mapping[str, Sequence[FrozenTrial]], name: str) -> Figure:
    kind = next(trial for trials in groups.values() for trial in trials).distributions[name]
    is_choice = isinstance(kind, CategoricalDistribution)
    points = {
        group: [
            _point(trial, str(trial.params[name]) if is_choice else trial.params[name]) for trial in trials
        ]
        for group, trials in groups.items()
    }
    axis = "category" if is_choice else "log" if getattr(kind, "log", False) else "linear"
    return chart(_traces(points), name, "", axis, showlegend=False)


def _importances(study: optuna.Study, complete: int) -> Figure:
    importances = {}
    if complete > 2:
        # Optuna refuses a study whose trials are too alike to compare.
        with warnings.catch_warnings(action="ignore"), suppress(ValueError, RuntimeError):
            target = (lambda trial: trial.values[0]) if len(study.directions) > 1 else None
            importances = optuna.importance.get_param_importances(study, target=target)
    names = list(importances)[::-1]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [importances[name] for name in names],
        "marker": {"color": "accent"},
    }
    return chart([bars | {"y": list(map(chart_text, names))}], "importance", "", showlegend=False)


def _before_and_after(conclusion: Conclusion) -> Figure:
    """Chart each case's runs over its mean with the defaults, so that all cases share one axis."""
    sides: dict[str, list[Point]] = {"defaults": [], "tuned": []}
    for case, *objectives in conclusion.pairs:
        own = [pair for pair in conclusion.pairs if pair[0] == case]
        legal = [pair[1] for pair in own if pair[1] is not None] or [pair[2] or 0 for pair in own]
        mean = statistics.fmean(legal)
        for side, objective in zip(sides.values(), objectives, strict=True):
            if objective is not None:
                side.append(Point(f"{objective:g}", case, 1 + (objective - mean) / (abs(mean) or 1)))
    box = {"type": "box", "boxpoints": "all", "pointpos": 0, "jitter": 0.5}
    colours = zip(sides.items(), ("muted", "accent"), strict=True)
    traces = [scatter(name, points, colour, size=5) | box for (name, points), colour in colours]
    return chart(traces, "", _QUALITY, "category", boxmode="group")
