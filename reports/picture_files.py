"""Writing a floorplan's picture in the format that the file's name asks for."""

from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.writing import write_file
from pdgrade._grader.problems.base import PlotData
from pdgrade._reports.floorplan_svg import floorplan_svg
from pdgrade._solver.model import Instance


def write_picture(path: Path, instance: Instance, plot_data: PlotData) -> None:
    """Write a PNG or an SVG file. A name with no suffix, such as /dev/stdout, gets SVG."""
    suffix = path.suffix.lower()
    if suffix == ".png":
        from pdgrade._reports.floorplan_png import floorplan_png

        write_file(path, floorplan_png(instance, plot_data))
    elif suffix in (".svg", ""):
        write_file(path, floorplan_svg(instance, plot_data))
    else:
        raise InputError(f"{path}: a picture cannot be written as {suffix}; end its name in .svg or .png")
