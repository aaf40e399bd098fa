import os
import re
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from pdgrade._grader.common.writing import whole_file, whole_folder, write_file, write_files
from tests.support.course import wait_until

KILLED = """
import os, sys
from pathlib import Path
from pdgrade._grader.common.writing import whole_file, whole_folder
with whole_file(Path("sheet")) as file, whole_folder(Path("old")) as old, whole_folder(Path("new")) as new:
    file.write(b"half")
    file.flush()
    for folder in (old, new):
        (folder / "page").write_text("half")
    os._exit(9)
"""


def test_a_kill_leaves_the_old_files_and_a_retry_clears_up(tmp_path):
    (tmp_path / "old").mkdir()
    write_files({tmp_path / "sheet": "marks", tmp_path / "old/page": "old"})
    assert subprocess.run([sys.executable, "-c", KILLED], cwd=tmp_path).returncode == 9
    assert (tmp_path / "sheet").read_text() == "marks"
    assert (tmp_path / "old/page").read_text() == "old"
    assert not (tmp_path / "new").exists()
    write_file(tmp_path / "sheet", "more")
    for name in ("old", "new"):
        with whole_folder(tmp_path / name) as draft:
            (draft / "page").write_text("new")
    left = sorted(str(path.relative_to(tmp_path)) for path in tmp_path.rglob("*"))
    assert left == ["new", "new/page", "old", "old/page", "sheet"]


def test_a_link_and_a_mode_stay(tmp_path):
    (tmp_path / "real").touch(0o640)
    (tmp_path / "link").symlink_to("real")
    write_file(tmp_path / "link", "text")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").read_text() == "text"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o640


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with subprocess.Popen(["cat", tmp_path / "pipe"], stdout=subprocess.PIPE) as reader:
        write_file(tmp_path / "pipe", "text")
        assert reader.stdout.read() == b"text"


def test_several_files_are_written_together_or_not_at_all(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"z/case\.nets"):
        write_files({tmp_path / "case.blocks": "blocks", tmp_path / "z/case.nets": "nets"})
    assert list(tmp_path.iterdir()) == []


def test_a_second_writer_waits_for_the_first(tmp_path):
    path = tmp_path / "file"
    second = threading.Thread(target=write_file, args=(path, "second"))
    with whole_file(path) as file:
        second.start()
        wait_until(lambda: re.search(rf"-> FLOCK .* {os.getpid()} ", Path("/proc/locks").read_text()))
        file.write(b"first, and longer")
    second.join()
    assert path.read_text() == "second"


def test_a_folder_keeps_others_files_and_loses_its_own_stale_ones(tmp_path):
    write_files({tmp_path / "CNAME": "mine", tmp_path / "pair-2.html": "stale"})
    with whole_folder(tmp_path, replacing=["pair-*"]) as draft:
        (draft / "pair-1.html").write_text("new")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["CNAME", "pair-1.html"]
