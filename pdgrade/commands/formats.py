from pdgrade._grader.config.loader import load_preset, preset_names
from pdgrade._grader.formats import FORMATS


def run() -> None:
    presets = {name: load_preset(name).format for name in preset_names()}
    for name, format in FORMATS.items():
        flags = "".join(f" --{option} {example}" for option, example in format.required.items())
        print(f"{name}\n  {format.summary}")
        print(f"  pdgrade check {name} {' '.join(format.inputs)} solution.out{flags}")
        print(f"  presets: {', '.join(preset for preset in presets if presets[preset] == name)}\n")
