"""Paths that SQLite must be given with care, and failures that are no sign of damage."""

import errno
import os
import subprocess
import sys
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote, urlsplit

import pytest

from seqmon import Monitor
from seqmon.storage.sqlite import file_uri
from support import cli, double_plan


@pytest.fixture
def trail():
    with Monitor("seqmon.db") as monitor:
        monitor.add_plan(double_plan(), "double")
        yield monitor


@pytest.mark.parametrize(
    "path", [r"\\nas\qa\a.db", r"\\?\UNC\nas\qa\a.db", r"\\?\C:\a.db", r"C:\Łódź #1\5%?.db"]
)
def test_a_windows_path_reaches_sqlite_unchanged_and_names_no_host(path):
    parts = urlsplit(file_uri(PureWindowsPath(path)))
    assert (parts.netloc, unquote(parts.path), parts.query, parts.fragment) == ("", path, "", "")


@pytest.mark.parametrize("name", ["/{folder}/copy.db", "Łódź #1 %41?.db", "~no-such-user.db"])
def test_odd_paths_hold_a_backup(trail, tmp_path, name):
    path = name.format(folder=tmp_path)
    assert trail.backup(path).ok and Path(path).exists()
    cli("audit", "verify", "--db", path)


def test_a_backup_is_made_in_a_folder_with_ordinary_rights(trail, monkeypatch):
    """Windows turns the mode 0o700 into an owner-only ACL, which a file keeps when it is moved."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.append(mode), mkdir(path, mode)))
    trail.backup("backup.db")
    assert modes == [0o777]


def test_a_folder_that_cannot_be_written_is_tried_once(trail, monkeypatch):
    tries = []

    def refuse(path, mode):
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "mkdir", refuse)
    assert "Cannot write backup.db: Access is denied" in cli("backup", "backup.db", status=3).stderr
    assert len(tries) == 1


def test_a_share_that_cannot_sync_a_folder_takes_a_backup(trail, monkeypatch):
    def unsupported(descriptor):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", unsupported)
    assert trail.backup("backup.db").ok


@pytest.mark.parametrize(
    ("path", "status"),
    [("lots.csv", 1), ("pipe", 1), ("lots.csv/a.db", 3), ("absent/a.db", 3), ("a" * 300, 3)],
)
def test_a_bad_path_does_not_call_for_a_backup(path, status):
    Path("lots.csv").write_text("run,samples\n" * 50)
    os.mkfifo("pipe")
    said = cli("token", "create", "line", "--role", "read", "--db", path, status=status).stderr
    assert "is damaged" not in said and "backup" not in said


@pytest.mark.parametrize("room", [1000, 10_000, 50_000])
def test_a_disk_that_fills_during_a_backup_is_not_called_damage(trail, room):
    program = (
        f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room})); "
        "from seqmon.cli.main import main; main()"
    )
    done = subprocess.run(
        [sys.executable, "-B", "-c", program, "backup", "b.db"], capture_output=True, text=True
    )
    assert done.returncode == 3, done.stderr
    assert "b.db" in done.stderr and "damaged" not in done.stderr and ".seqmon-backup" not in done.stderr
    assert not list(Path().glob("*b.db*")) + list(Path().glob(".seqmon*"))
