from pdgrade._grader.formats import FORMATS
from pdgrade._grader.formats.presets import preset_names, presets_of, read_preset


def run() -> None:
    short_names = {read_preset(name).name: name for name in preset_names() if read_preset(name).name != name}
    for name, format in FORMATS.items():
        flags = "".join(f" --{option} {example}" for option, example in format.required.items())
        print(f"{name}\n  {format.summary}")
        print(f"  pdgrade check {name} {' '.join(format.inputs)} solution.out{flags}\n  presets:")
        for preset in presets_of(name):
            also = f" (also {short_names[preset.name]})" if preset.name in short_names else ""
            print(f"    {preset.name:<28}{preset.title}{also}")
        print()
    print("external\n  Any other assignment, judged by the course's own checker\n  pdgrade init external DIR")
