import pytest

from pdgrade._grader.common.text import clean_text
from pdgrade._grader.scoring.score_files import PastResult, read_past


@pytest.mark.parametrize(
    "text",
    [
        "name,case,objective,seconds\n甲,n100,200956,24.63\n",
        'Top five\nName,Case,Wirelength,Runtime\n甲,n100,"200,956",24.63\n',
        "name;case;objective;seconds\n甲;n100;200.956;24,63\n",
        "name;case;objective;seconds\n甲;n100;200956.0;24.63\n",
        "seconds\tname\tcase\tobjective\n24,63\t甲\tn100\t200 956\n",
        "name,case,objective,seconds\n甲,n100,2.00956E+05,\uff12\uff14.63\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "big5"])
def test_past_results_as_spreadsheets_save_them(text, encoding):
    assert read_past(clean_text("past.csv", text.encode(encoding))) == {
        "甲": {"n100": PastResult(200956, 24.63)}
    }
