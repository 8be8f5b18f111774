"""Staging a folder of results, by link or by copy."""

import errno
import os
import sys

import pytest
from buffercast.archive.durable import copy_folder


@pytest.fixture
def finished(tmp_path):
    (tmp_path / "night/upload").mkdir(parents=True)
    (tmp_path / "night/upload/a.csv").write_text("a")
    return tmp_path / "night"


def test_a_disk_without_links_gets_a_copy(finished, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EXDEV, "another disk")

    monkeypatch.setattr(os, "link", refuse)
    copy_folder(finished, tmp_path / "out")
    assert (tmp_path / "out/upload/a.csv").read_text() == "a"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux links")
def test_results_get_the_group_of_a_shared_folder(finished, tmp_path):
    others = {1, 2} if os.geteuid() == 0 else set(os.getgroups())
    if not (group := max(others - {os.getegid()}, default=None)):
        pytest.skip("needs a second group")
    (shared := tmp_path / "out").mkdir()
    os.chown(shared, -1, group)
    shared.chmod(0o2770)
    copy_folder(finished, shared / "new")
    assert (shared / "new/upload/a.csv").stat().st_gid == group
