"""Rendering templates, and the static files that the pages share."""

import shutil
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from pdgrade._grader.common.findings import printable
from pdgrade._grader.common.verdicts import MEANING
from pdgrade._grader.export.tables import decimals
from pdgrade._grader.scoring.results import figure

HERE = Path(__file__).parent
# Verdicts have a sign and a word, so that colour is never the only difference.
_SIGNS = {"ok": "\u2713", "grader_error": "!", "missing": "\u2013"}


def _tame(value: object) -> object:
    return printable(value) if type(value) is str and not value.isprintable() else value


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_tame,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters.update(
        figure=figure, decimals=decimals, sign=lambda verdict: _SIGNS.get(verdict, "\u2717")
    )
    # The style is in each page, so that one can be sent alone.
    environment.globals.update(meaning=MEANING, style=Markup((HERE / "static" / "style.css").read_text()))
    return environment


def write_page(path: Path, template: str, **values: object) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(_environment().get_template(template).render(values), encoding="utf-8")


def copy_scripts(folder: Path) -> None:
    """Plotly's script is taken from its package without importing it, which is slow."""
    (folder / "static").mkdir(parents=True, exist_ok=True)
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    for script in (Path(plotly.origin).parent / "package_data" / "plotly.min.js", *HERE.glob("static/*.js")):
        shutil.copyfile(script, folder / "static" / script.name)
