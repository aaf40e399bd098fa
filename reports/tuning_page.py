"""The page of a tuning study."""

import statistics
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import optuna
from optuna.distributions import CategoricalDistribution
from optuna.trial import FrozenTrial, TrialState

from pdgrade._grader.common.writing import whole_folder
from pdgrade._reports.charts import Figure, Point, chart, chart_text, scatter, steps
from pdgrade._reports.rendering import copy_scripts, write_page
from pdgrade._tuning.ablation import Step
from pdgrade._tuning.comparison import Comparison
from pdgrade._tuning.result_files import Tuned
from pdgrade._tuning.wording import case_lines, gain_in_words, summary

_QUALITY = "loss (the defaults have 1)"
_MARKERS = {"legal": ("accent", "circle"), "pruned": ("muted", "circle-open"), "illegal": ("bad", "x")}


def write_study_page(tuned: Tuned, out: Path) -> Path:
    """Write index.html with the verdict and the study's charts, and return its path."""
    study = tuned.study.optuna
    quality = tuned.validation.quality
    groups: dict[str, list[FrozenTrial]] = {kind: [] for kind in _MARKERS}
    for trial in study.get_trials(deepcopy=False, states=[TrialState.COMPLETE, TrialState.PRUNED]):
        if trial.state == TrialState.COMPLETE:
            groups["illegal" if trial.user_attrs["failures"] else "legal"].append(trial)
        elif trial.intermediate_values:
            groups["pruned"].append(trial)
    history = {kind: [_point(trial, trial.number) for trial in trials] for kind, trials in groups.items()}
    charts = {
        **({"Which changes made the gain": _ablation(tuned.ablation)} if tuned.ablation else {}),
        **({"Before and after, in the validation": _before_and_after(quality)} if quality.pairs else {}),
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
            tuned=tuned,
            summary=summary(tuned.validation),
            case_lines=case_lines(tuned.validation),
            steps=[(step.name, *_step_figures(step)) for step in tuned.ablation],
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


def _step_figures(step: Step) -> tuple[str, str, str]:
    """Return the gain so far, the time over the defaults', and the share of legal runs."""
    quality = step.so_far.quality
    return (
        gain_in_words(step.so_far),
        f"{quality.slowdown:.2f}",
        f"{quality.legal[1]} of {len(quality.pairs)}",
    )


def _ablation(path: Sequence[Step]) -> Figure:
    """Chart the gain after each step. A step without a legal run has no point."""
    by_points = path[-1].so_far.deciding is path[-1].so_far.points
    points = [Point("the defaults", "defaults", 0)]
    for step in path:
        measure = step.so_far.points if by_points else step.so_far.quality
        if measure and measure.gains:
            gain = statistics.fmean(measure.gains) * (1 if measure.absolute else 100)
            points.append(Point(gain_in_words(step.so_far), chart_text(f"+ {step.name}"), gain))
    unit = "points" if by_points else "normalised cost" if path[-1].so_far.quality.absolute else "%"
    trace = scatter("gain", points, "accent", size=8) | {"mode": "lines+markers"}
    return chart([trace], "", f"gain so far ({unit})", "category", showlegend=False)


def _before_and_after(quality: Comparison) -> Figure:
    """Chart each case's runs against its mean with the defaults, so that all cases share one axis."""
    sides: dict[str, list[Point]] = {"defaults": [], "tuned": []}
    for name, case in quality.cases.items():
        legal = [pair.before.figure for pair in case.pairs if pair.before.figure is not None]
        mean = statistics.fmean(legal or [pair.after.figure or 0 for pair in case.pairs])
        unit = 1 if quality.absolute else (abs(mean) or 1) / 100
        for pair in case.pairs:
            for side, figure in zip(sides.values(), (pair.before.figure, pair.after.figure), strict=True):
                if figure is not None:
                    side.append(Point(f"{figure:g}", name, (figure - mean) / unit))
    axis = "change in normalised cost" if quality.absolute else "change in the objective (%)"
    box = {"type": "box", "boxpoints": "all", "pointpos": 0, "jitter": 0.5}
    colours = zip(sides.items(), ("muted", "accent"), strict=True)
    traces = [scatter(name, points, colour, size=5) | box for (name, points), colour in colours]
    return chart(traces, "", axis, "category", boxmode="group")
