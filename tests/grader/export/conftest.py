import pytest

from pdgrade.commands import export


@pytest.fixture
def exported(capsysbinary):
    """Call `pdgrade export` in this process, and return what it wrote to standard output and error."""

    def call(course, kind, **options):
        capsysbinary.readouterr()
        export.run(course.out, kind, **options)
        out, err = capsysbinary.readouterr()
        return out.decode(), err.decode()

    return call
