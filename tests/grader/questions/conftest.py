import pytest

from tests.support.course import answering, under, write_files
from tests.support.terms import dated_zip


@pytest.fixture
def hand_in(course):
    """Write uploads, by name, and a roster if there is one. Then grade, and return the grades."""

    def call(uploads, settings="", roster=None, folder="submissions"):
        if roster:
            write_files(course.folder, {"roster.csv": roster})
            settings = f'intake.roster = "roster.csv"\n{settings}'
        files = {
            name: packed(upload) if isinstance(upload, int | str) else upload
            for name, upload in uploads.items()
        }
        course.configure(settings).grade_command(folder=write_files(course.folder / folder, files))
        return course.csv_totals()

    return call


def packed(cut):
    return dated_zip(under("pa1", answering(cut)), 1)
