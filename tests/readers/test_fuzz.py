import pytest

from experiments.fuzz_readers import READERS, fuzz


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_damaged_files_are_read_or_refused():
    outcomes = {(name, outcome) for name, outcome, _ in fuzz(1500, seed=1)}
    assert outcomes == {(name, outcome) for name in READERS for outcome in ("read", "refused")}
