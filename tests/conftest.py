import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Every test starts in an empty folder, away from the user's database."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SEQMON_DB", raising=False)
    monkeypatch.setenv("SEQMON_ACTOR", "tester")
