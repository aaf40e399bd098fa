from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.writing import write_file
from pdgrade._grader.formats import CaseOptions, find_format, load_case
from pdgrade._grader.problems.partition.convert import as_hmetis
from pdgrade._solver.model import PartitionInstance
from pdgrade.commands import options


def run(format: options.FormatName, files: options.InputsAndOutput, ways: options.Ways = None) -> None:
    *inputs, output = files
    case_options = CaseOptions(ways=ways, imbalance=find_format(format).required.get("imbalance"))
    if find_format(format).problem != "partition":
        raise InputError(f"convert takes a partitioning format, and {format} is not one")
    instance = load_case(format, inputs, case_options, [output]).instance
    assert isinstance(instance, PartitionInstance)
    options.require_writable(output, inputs)
    text, notes = as_hmetis(instance)
    write_file(output, text)
    for note in notes:
        options.say(note)
    print(f"{output}: {len(instance.nets)} nets, {len(instance.cell_names)} vertices")
