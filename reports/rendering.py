"""Rendering templates, and the static files that the pages share."""

import shutil
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from pdgrade._grader.common.findings import counted, harmless
from pdgrade._grader.common.verdicts import MEANING
from pdgrade._grader.export.tables import decimals
from pdgrade._grader.scoring.results import figure
from pdgrade._reports.formatting import grouped, grouped_in, moment
from pdgrade._reports.views import file_name, verdict_word

SIMILARITY_FOLDER = "similarity"  # in the results folder
HERE = Path(__file__).parent
# Verdicts have a sign and a word, so that colour is never the only difference.
_SIGNS = {"ok": "\u2713", "grader_error": "\u2026", "missing": "\u2013"}


def _without_control_characters(value: object) -> object:
    if type(value) is not str or value.replace("\n", "").isprintable():
        return value
    return harmless(value.replace("\r\n", "\n"))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_without_control_characters,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    filters = (counted, decimals, figure, file_name, grouped, grouped_in, moment, verdict_word)
    environment.filters.update({function.__name__: function for function in filters})
    environment.filters["sign"] = lambda verdict: _SIGNS.get(verdict, "\u2717")
    # The style is in each page, so that one can be sent alone.
    environment.globals.update(meaning=MEANING, style=Markup((HERE / "static" / "style.css").read_text()))
    return environment


def render(template: str, **values: object) -> str:
    """Return a page as text. Every value is escaped, unless it is Markup."""
    return _environment().get_template(template).render(values)


def write_page(path: Path, template: str, **values: object) -> None:
    """Write a page into a folder from whole_folder()."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(render(template, **values), encoding="utf-8")


def copy_scripts(folder: Path) -> None:
    """Put the pages' scripts into the folder's static/. Plotly is slow to import, so it is only located."""
    (folder / "static").mkdir(parents=True, exist_ok=True)
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    for script in (Path(plotly.origin).parent / "package_data" / "plotly.min.js", *HERE.glob("static/*.js")):
        shutil.copyfile(script, folder / "static" / script.name)
