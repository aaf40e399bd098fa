"""Comparing student ids."""


def id_key(student_id: str) -> str:
    """Return the form in which ids are compared.

    Students type their numbers in either case, and Excel drops leading zeros.
    """
    if student_id.isdigit():
        return student_id.lstrip("0") or "0"
    return student_id.casefold()
