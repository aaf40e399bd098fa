"""The charts of `pdgrade bench`, each under its title."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle

from pdgrade._bench.case_keys import BenchCase
from pdgrade._bench.figures import is_phase
from pdgrade._bench.history import History
from pdgrade._bench.rows import Program
from pdgrade._bench.samples import Sample
from pdgrade._reports.charts import Figure, Point, chart, chart_text, line, scatter

Titled = tuple[str, Figure]

COLOURS = [f"series-{number}" for number in range(1, 9)]
_SHORTEST_SECONDS = 0.001


class BenchCharts:
    """`shown` are the programs that stand side by side, each in a colour of its own."""

    def __init__(self, history: History, shown: Sequence[Program]) -> None:
        self._history = history
        self._shown = list(zip(shown, cycle(COLOURS)))

    def overall(self) -> Iterator[Titled]:
        yield "History", self._versions()
        yield "Performance profile", self._profile()

    def of_case(self, case: BenchCase) -> Iterator[Titled]:
        yield "Spread", self._spread(case)
        yield "Quality against time", self._against_time(case)
        yield from self._settings(case)
        yield "Phases", self._phases(case)
        yield from self._curves(case)
        yield "Dead space", self._ratios(case)

    def _samples(self, case: BenchCase) -> Iterator[tuple[Program, str, Sample]]:
        for program, colour in self._shown:
            sample = self._history.sample(program.key, case)
            if sample.runs:
                yield program, colour, sample

    def _versions(self) -> Figure:
        versions = self._history.versions()
        gaps = self._history.gaps(versions)
        traces = []
        for case, colour in zip(self._history.cases, cycle(COLOURS)):
            points = [
                Point(
                    each.note or each.source_label,
                    f"v{each.version}",
                    round(100 * gaps[each.key][case.name], 3),
                )
                for each in versions
                if case.name in gaps[each.key]
            ]
            traces.append(line(case.name, points, colour, "lines+markers"))
        figure = chart(traces, "version", "mean, % behind the best version", "category", showlegend=True)
        figure["layout"]["xaxis"]["categoryarray"] = [f"v{each.version}" for each in versions]
        return figure

    def _profile(self) -> Figure:
        """Dolan and More's: the share of runs that come within each distance of the best on their case."""
        gaps: dict[str, list[float]] = defaultdict(list)
        counts: dict[str, int] = defaultdict(int)
        for case in self._history.cases:
            samples = {program.label: sample for program, _, sample in self._samples(case)}
            figures = {
                label: [each.sign * each.figure_of(run) for run in each.legal]
                for label, each in samples.items()
            }
            best = min((value for own in figures.values() for value in own), default=0)
            for label, sample in samples.items():
                scale = 1 if sample.is_normalised else abs(best) or 1
                gaps[label] += [100 * (value - best) / scale for value in figures[label]]
                counts[label] += len(sample.runs)
        widest = max((gap for own in gaps.values() for gap in own), default=0) * 1.05 or 1
        traces = []
        for program, colour in self._shown:
            own = sorted(gaps[program.label])
            steps = (
                [(0.0, 0), *zip(own, range(1, len(own) + 1), strict=True), (widest, len(own))] if own else []
            )
            points = [
                Point(program.label, round(x, 3), round(100 * y / counts[program.label], 1)) for x, y in steps
            ]
            traces.append(line(program.label, points, colour, shape="hv"))
        return chart(traces, "% behind the best run on the case", "% of runs", showlegend=True)

    def _spread(self, case: BenchCase) -> Figure:
        traces = [
            _box(program.label, [sample.figure_of(run) for run in sample.legal], colour)
            for program, colour, sample in self._samples(case)
        ]
        return chart(traces, "", self._history.figure_name(case), "category", showlegend=False)

    def _against_time(self, case: BenchCase) -> Figure:
        traces = []
        for program, colour, sample in self._samples(case):
            points = [
                Point(
                    f"seed {run.seed}",
                    max(round(run.cpu_seconds, 3), _SHORTEST_SECONDS),
                    sample.figure_of(run),
                )
                for run in sample.legal
            ]
            traces.append(scatter(chart_text(program.label), points, colour))
        name = self._history.figure_name(case)
        if name == self._history.assignment.objective_name:
            past = (
                (who, own[case.name]) for who, own in self._history.earlier.past.items() if case.name in own
            )
            points = [Point(who, each.seconds, each.objective) for who, each in past if each.seconds]
            traces.append(scatter("past", points, "muted", "diamond-open"))
        return chart(traces, "CPU seconds", name, "log", showlegend=True)

    def _settings(self, case: BenchCase) -> Iterator[Titled]:
        """Yield each constant's effect, from the last command that set it. The others' values make lines."""
        last = {name: naming.command for naming in self._history.namings for name in naming.settings}
        for name, command in last.items():
            lines: dict[str, list[tuple[str, Sample]]] = defaultdict(list)
            for naming in self._history.namings:
                sample = self._history.sample(naming.key, case)
                if naming.command == command and name in naming.settings and sample.legal:
                    rest = (f"{other}={value}" for other, value in naming.settings.items() if other != name)
                    lines[" ".join([naming.source_label, *rest])].append((naming.settings[name], sample))
            quality = []
            time = []
            for (label, own), colour in zip(lines.items(), cycle(COLOURS)):
                means = [Point(label, value, round(sample.mean or 0, 4)) for value, sample in own]
                bars = {"array": [sample.deviation or 0 for _, sample in own], "color": colour}
                quality.append(line(label, means, colour, "lines+markers") | {"error_y": bars})
                seconds = [Point(label, value, round(sample.cpu_seconds or 0, 3)) for value, sample in own]
                time.append(line(label, seconds, colour, "lines+markers"))
            figure_name = f"{self._history.figure_name(case)}, mean and sd"
            yield f"Effect of {name}", chart(quality, name, figure_name, "category", showlegend=True)
            yield f"Time by {name}", chart(time, name, "CPU seconds", "category", showlegend=True)

    def _phases(self, case: BenchCase) -> Figure:
        seconds: dict[str, dict[str, float]] = defaultdict(dict)
        rest = {}
        for program, _, sample in self._samples(case):
            own = {name: value for name, value in sample.printed.items() if is_phase(name)}
            for name, value in own.items():
                seconds[name.rpartition("_")[0]][program.label] = value
            if own:
                rest[program.label] = max((sample.wall_seconds or 0) - sum(own.values()), 0)
        traces = [_bars(name, own, colour) for (name, own), colour in zip(seconds.items(), cycle(COLOURS))]
        return chart([*traces, _bars("the rest", rest, "line")], "", "seconds", "category", barmode="stack")

    def _curves(self, case: BenchCase) -> Iterator[Titled]:
        """Each program's curves are those of its best run."""
        traces: dict[tuple[str, str], list[Figure]] = defaultdict(list)
        for program, colour, sample in self._samples(case):
            run = sample.best or sample.runs[0]
            for name, curve in run.curves.items():
                points = [Point("", x, y) for x, y in curve]
                traces[name, run.axes[name]].append(line(f"{program.label}, seed {run.seed}", points, colour))
        for (name, axis), own in traces.items():
            yield f"Convergence of {name}", chart(own, axis, name, showlegend=True)

    def _ratios(self, case: BenchCase) -> Figure:
        traces = []
        for program, colour, sample in self._samples(case):
            runs = [run for run in self._history.ratio_runs(program.key, case) if run.is_legal]
            points = [Point(f"seed {run.seed}", run.ratio or 0, sample.figure_of(run)) for run in runs]
            traces.append(scatter(chart_text(program.label), points, colour))
        return chart(
            traces, "dead-space ratio of each legal run", self._history.figure_name(case), showlegend=True
        )


def _box(label: str, values: list[float], colour: str) -> Figure:
    look = {"boxpoints": "all", "pointpos": 0, "jitter": 0.4, "boxmean": True, "marker": {"color": colour}}
    return {
        "type": "box",
        "name": chart_text(label),
        "x": [chart_text(label)] * len(values),
        "y": values,
        **look,
    }


def _bars(name: str, heights: dict[str, float], colour: str) -> Figure:
    places = list(map(chart_text, heights))
    return {
        "type": "bar",
        "name": chart_text(name),
        "x": places,
        "y": list(heights.values()),
        "marker": {"color": colour},
    }
