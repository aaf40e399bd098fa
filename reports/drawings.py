"""The drawings of stored solutions."""

from markupsafe import Markup

from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.problems.base import PlotData
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import StoredRun
from pdgrade._reports.floorplan_svg import floorplan_svg
from pdgrade._solver.model import Instance

Drawing = Markup | PlotData | None  # a floorplan's SVG, a partition's figures for the template, or nothing


class Drawings:
    """Draws the solutions of runs. The cases are read once, and only if a floorplan is drawn."""

    def __init__(self, store: Store, assignment: Assignment) -> None:
        self._store = store
        self._assignment = assignment
        self._cases = store.cases()
        self._instances: dict[str, Instance] = {}

    def of(self, case_name: str, run: StoredRun | None, *, name_all: bool) -> Drawing:
        plot_data = (
            self._store.measurements.plot_data(run, self._cases[case_name].rules_key) if run else PlotData()
        )
        if plot_data.boxes:
            return Markup(floorplan_svg(self._instance(case_name), plot_data, name_all=name_all))
        return plot_data if plot_data.parts else None

    def _instance(self, case_name: str) -> Instance:
        if not self._instances:
            for name, files in self._store.case_files(self._assignment).items():
                self._instances[name] = files.parse().instance
        return self._instances[case_name]
