from collections import Counter

import pytest
import sinter

from stimsynth import InputError
from stimsynth._collect.stats_file import appending, prepare_to_resume

ROW = sinter.TaskStats(strong_id="ab", decoder="x", json_metadata={"d": 3, "p": 1}, shots=7)
LINE = f"{ROW.to_csv_line()}\n"
CLEAN = f"{sinter.CSV_HEADER}\n{LINE}"


def shots_after_one_more_row(path, content):
    path.write_bytes(content)
    before = sum(total.shots for total in prepare_to_resume(str(path)))
    with appending(str(path)) as append:
        append(ROW)
    [total] = sinter.read_stats_from_csv_files(path)
    assert total.shots == before + ROW.shots
    return total.shots


def test_a_row_cut_anywhere_counts_wholly_or_not_at_all(tmp_path):
    for length in range(len(LINE) + 1):
        shots = shots_after_one_more_row(tmp_path / "s.csv", (CLEAN + LINE[:length]).encode())
        assert shots == (21 if length >= len(LINE.rstrip(",\n")) else 14)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_resumes(tmp_path, encoding):
    content = CLEAN.replace("\n", "\r\n").encode(encoding)
    assert shots_after_one_more_row(tmp_path / "s.csv", content) == 14


def test_an_empty_file_gets_a_header(tmp_path):
    assert shots_after_one_more_row(tmp_path / "s.csv", b"") == 7


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{CLEAN}7,oops\n{LINE}", "line 3 is not a row"),
        ("errors,shots,discards,seconds,decoder,strong_id,json_metadata\n", "only be added under"),
        ("notes\nwithout a last newline", "not sinter's CSV"),
    ],
)
def test_any_other_file_is_left_alone(tmp_path, text, message):
    (path := tmp_path / "s.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        prepare_to_resume(str(path))
    assert path.read_text() == text


def test_a_file_of_seven_columns_gains_the_custom_counts(tmp_path):
    counted = ROW.with_edits(custom_counts=Counter(seen=5))
    header, path = sinter.CSV_HEADER.rpartition(",")[0], tmp_path / "s.csv"
    path.write_text(f"{header}\n{LINE.rpartition(',')[0]}\n{counted.to_csv_line()}\n")
    prepare_to_resume(str(path))
    assert path.read_text() == f"{CLEAN}{counted.to_csv_line()}\n"
    assert sinter.read_stats_from_csv_files(path)[0].custom_counts == {"seen": 5}
