"""A floorplan's picture as PNG, on white."""

import io
from functools import cache

from PIL import Image, ImageDraw, ImageFont

from pdgrade._grader.problems.base import PlotData
from pdgrade._reports.floorplan_picture import COLOURS, STYLES, WIDTH, Label, picture_of
from pdgrade._solver.model import Instance

_ZOOM = 2
_LIGHT = {name: light for name, (light, _) in COLOURS.items()}
_font = cache(ImageFont.load_default)


def floorplan_png(instance: Instance, plot_data: PlotData) -> bytes:
    """Return the content of a PNG file that is 2,000 pixels wide."""
    picture = picture_of(instance, plot_data)
    image = Image.new("RGB", (_ZOOM * WIDTH, _ZOOM * picture.height), _LIGHT["paper"])
    pen = ImageDraw.Draw(image, "RGBA")
    for shape in picture.shapes:
        fill, edge, thickness = STYLES[shape.kind]
        for x, y, width, height in (_ZOOM * shape.rows).tolist():
            corners = x, y, x + width, y + height
            pen.rectangle(corners, _LIGHT[fill] if fill else None, _LIGHT[edge], _ZOOM * thickness)
    for label in picture.labels:
        _write(image, label)
    file = io.BytesIO()
    image.save(file, "PNG")
    return file.getvalue()


def _write(image: Image.Image, label: Label) -> None:
    """Draw a label through a mask, since Pillow can turn an image but not a text."""
    font = _font(_ZOOM * label.size)
    mask = Image.new("L", (int(font.getlength(label.text)) + 2, 2 * _ZOOM * label.size))
    ImageDraw.Draw(mask).text((0, mask.height / 2), label.text, 255, font, "lm")
    if label.upright:
        mask = mask.rotate(90, expand=True)
    left = _ZOOM * label.x - (mask.width / 2 if label.centred else 0)
    image.paste(_LIGHT[label.colour], (round(left), round(_ZOOM * label.y - mask.height / 2)), mask)
