"""The corpus's tables, with their paths and options resolved."""

import csv

from pdgrade._grader.formats import CaseOptions


def read_table(corpus, name):
    """Rows as dicts, in which `inputs` is a list of paths and `options` a CaseOptions."""
    with (corpus / name).open(newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    for row in rows:
        words = row["options"].split()
        options = {flag[2:]: float(value) for flag, value in zip(words[::2], words[1::2], strict=True)}
        if "ways" in options:
            options["ways"] = int(options["ways"])
        row.update(inputs=[corpus / path for path in row["inputs"].split()], options=CaseOptions(**options))
    return rows


def read_records(corpus, name="records.tsv"):
    """The best known results: format, inputs, options, best and source."""
    return [{**row, "best": float(row["best"])} for row in read_table(corpus, name)]
