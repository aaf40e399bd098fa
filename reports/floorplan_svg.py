"""A floorplan's picture as SVG, which follows the reader's light or dark mode."""

from html import escape

from pdgrade._grader.problems.base import PlotData
from pdgrade._reports.floorplan_picture import (
    COLOURS,
    STYLES,
    WIDTH,
    Label,
    Rectangles,
    picture_of,
)
from pdgrade._solver.model import Instance


def floorplan_svg(instance: Instance, plot_data: PlotData, *, name_all: bool = True) -> str:
    """Return the picture as SVG text. Without `name_all`, the blocks that are not at fault are one path."""
    picture = picture_of(instance, plot_data, name_all=name_all)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" class="floorplan" viewBox="0 0 {WIDTH} {picture.height}"'
        f' role="img"><title>{picture.title}</title>',
        f"<style>{_STYLE}</style>",
        f'<rect class="paper" width="{WIDTH}" height="{picture.height}"/>',
        *map(_rectangles, picture.shapes),
        *map(_label, picture.labels),
    ]
    return "\n".join([*parts, "</svg>\n"])


def _rules(mode: int) -> str:
    """Return the CSS of one mode. Colours are spelt out, since many SVG editors lack CSS variables."""

    def paint(part: str, colour: str | None) -> str:
        code = COLOURS[colour][mode] if colour else "none"
        return f"{part}:{code[:7]}" + (f";{part}-opacity:{int(code[7:], 16) / 255:.2f}" if code[7:] else "")

    rules = {colour: paint("fill", colour) for colour in ("paper", "name", "caption", "fault-edge")}
    for kind, (fill, edge, width) in STYLES.items():
        rules[kind] = f"{paint('fill', fill)};{paint('stroke', edge)};stroke-width:{width}"
    return "".join(f".floorplan .{name}{{{rule}}}" for name, rule in rules.items())


_STYLE = (
    f"{_rules(0)}@media screen and (prefers-color-scheme:dark){{{_rules(1)}}}"
    ".floorplan .fault{stroke-dasharray:8 3}"
    ".floorplan text{font-family:sans-serif;dominant-baseline:central;pointer-events:none}"
)


def _rectangles(shape: Rectangles) -> str:
    if not shape.titles:
        numbers = tuple(shape.rows[:, [0, 1, 2, 3, 2]].ravel().tolist())
        return f'<path class="{shape.kind}" d="{"M%d %dh%dv%dh-%dz" * len(shape.rows) % numbers}"/>'
    return "\n".join(
        f'<rect class="{shape.kind}" x="{x}" y="{y}" width="{width}" height="{height}">'
        f"<title>{escape(title)}</title></rect>"
        for (x, y, width, height), title in zip(shape.rows.tolist(), shape.titles, strict=True)
    )


def _label(label: Label) -> str:
    place = f'x="{label.x:g}" y="{label.y:g}" font-size="{label.size}"'
    place += ' text-anchor="middle"' if label.centred else ""
    place += f' transform="rotate(-90 {label.x:g} {label.y:g})"' if label.upright else ""
    return f'<text class="{label.colour}" {place}>{escape(label.text)}</text>'
