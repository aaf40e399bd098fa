"""Comparing student ids."""


def id_key(student_id: str) -> str:
    """Return the form in which ids are compared.

    Students type their numbers in either case, and Excel drops leading zeros.
    """
    return student_id.casefold().lstrip("0") if student_id.isdigit() else student_id.casefold()
