"""The format and options that each preset names, read without the assignment schema, which loads slowly."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

PRESETS = Path(__file__).parents[1] / "config" / "presets"


class Preset(NamedTuple):
    name: str  # with the year, even if it was asked for by a name without one
    title: str
    format: str
    options: dict[str, Any]

    @property
    def course(self) -> str:
        return self.name.partition("-")[0]


def preset_names() -> list[str]:
    return sorted(path.stem for path in PRESETS.glob("*.toml"))


@cache
def read_preset(name: str) -> Preset:
    """Return a preset over those it extends. A file that only names another preset stands for that one."""
    data = tomllib.loads((PRESETS / f"{name}.toml").read_text(encoding="utf-8"))
    base = read_preset(data["preset"]) if "preset" in data else Preset("", "", "", {})
    if list(data) == ["preset"]:
        return base
    options = base.options | data.get("options", {})
    return Preset(name, data["title"], data.get("format", base.format), options)


def presets_of(format_name: str) -> list[Preset]:
    """Return the presets of a format, oldest first, each once."""
    presets = ((name, read_preset(name)) for name in preset_names())
    return [preset for name, preset in presets if preset.name == name and preset.format == format_name]
