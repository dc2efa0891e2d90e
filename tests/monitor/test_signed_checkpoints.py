"""Signed checkpoints. docs/how-to/audit.md checks one with OpenSSL."""

from pathlib import Path

import pytest

from seqmon import Monitor
from support import cli, cli_json, double_plan, write


@pytest.fixture
def signed(monitor, db, monkeypatch):
    monkeypatch.setenv("SEQMON_DB", db)
    monitor.record("A", plan=double_plan(), samples=50, failures=0)
    cli("audit", "keygen", "-o", "key")
    return cli("audit", "checkpoint", "--sign", "key").stdout.strip()


def test_a_signature_counts_only_with_its_key(monitor, signed):
    assert signed.rpartition(":")[0] == monitor.checkpoint()
    monitor.record("B", plan=double_plan(), samples=50, failures=0)
    verify = ("audit", "verify", "--checkpoint", signed)
    assert "signature is valid" in cli(*verify, "--public-key", "key.pub").stdout
    unchecked = cli(*verify)
    assert ("signature" in unchecked.stdout, "NOT checked" in unchecked.stderr) == (False, True)
    assert cli_json(*verify)["signature"] == "unchecked"
    assert monitor.verify(monitor.checkpoint()).signature is None


def test_a_missing_or_wrong_signature_fails(monitor, signed):
    line, _, signature = signed.rpartition(":")
    other = monitor.checkpoint(sign=Monitor.create_signing_key("other")[0])
    monitor.record("B", plan=double_plan(), samples=50, failures=0)
    for wrong in (line, other, f"{monitor.checkpoint()}:{signature}", signed[:-6], f"{line}:", f"{line}:é"):
        found = cli_json("audit", "verify", "--checkpoint", wrong, "--public-key", "key.pub", status=1)
        assert (found["ok"], found["chain_ok"]) == (False, True)
        assert found["signature"] == ("missing" if wrong == line else "invalid")


@pytest.mark.only_on("sqlite")
def test_a_valid_signature_does_not_vouch_for_another_trail(signed):
    with Monitor("other.db") as other:
        other.record("A", plan=double_plan(), samples=50, failures=1)
        found = other.verify(signed, public_key="key.pub")
    assert (found.ok, found.signature) == (False, "valid")


@pytest.mark.only_on("sqlite")
def test_wrong_files_are_refused(signed):
    for arguments, cause in [
        (["checkpoint", "--sign", "key.pub"], "not a private Ed25519 key"),
        (["checkpoint", "--sign", "absent"], "Cannot read the file of --sign"),
        (["verify", "--checkpoint", signed, "--public-key", "key"], "not a public Ed25519 key"),
        (["verify", "--public-key", "key.pub"], "Give one"),
        (["keygen", "-o", "absent/key"], "No key was made"),
    ]:
        result = cli("audit", *arguments, status=1)
        assert (result.stdout, cause in result.stderr) == ("", True), result.stderr


@pytest.mark.parametrize("taken", ["key", "key.pub"])
def test_a_key_is_private_and_never_overwrites(taken):
    write(taken, "mine")
    assert f"{taken} exists" in cli("audit", "keygen", "-o", "key", status=1).stderr
    assert {each.name: each.read_text() for each in Path().iterdir()} == {taken: "mine\n"}
    assert cli_json("audit", "keygen", "-o", "new") == {"private_key": "new", "public_key": "new.pub"}
    assert Path("new").stat().st_mode & 0o077 == 0
