"""The command on this machine, and its agreement with sinter's own."""

import io
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import sinter
import stim

import stimsynth
from stimsynth._cli.main import main
from stimsynth._cluster import connection
from stimsynth._collect import local
from stimsynth._collect.jobs import read_jobs
from stimsynth._collect.metadata import metadata_function
from stimsynth._collect.postselection import parse_postselection
from tests.cluster import spies
from tests.cluster.loopback import start, wait_until
from tests.cluster.spies import coins, totals

CHEAP = "--decoders", "vacuous", "--processes", 1
PREDICATE = "--postselected_detectors_predicate"


def test_it_discards_on_the_fifth_coordinate_and_prints_rows(collect):
    paths = coins("keep.stim"), coins("reject.stim", reject=1)
    status, out, err = collect(*paths, *CHEAP, "--max-shots", "2e4", "--count_detection_events")
    stats = {stat.json_metadata["path"]: stat for stat in totals(io.StringIO(out))}
    keep, reject = (stats[path] for path in paths)
    assert (status, keep.shots, keep.discards, reject.shots) == (0, 20_000, 0, 20_000)
    assert 4500 < reject.discards == reject.custom_counts["detection_events"] < 5500
    assert 1700 < keep.errors < 2300
    assert "reject.stim: post-selecting" in err
    assert "keep.stim: post-selecting" not in err


def test_min_gap_discards_the_shots_that_the_decoder_is_unsure_of(collect):
    # Whenever D0 fires, the observable is a toss-up. Otherwise it flips once in 82 shots.
    Path("a.stim").write_text(
        "X_ERROR(0.1) 0 1\nM 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    words = "a.stim", "--processes", 1, "--max-shots", 5000, "-o", "stats.csv", "--min-gap"
    assert [collect(*words, gap)[0] for gap in (0, 1)] == [0, 0]
    rows = {row.json_metadata["min_gap"]: row for row in totals("stats.csv")}
    assert (rows[0].shots, rows[0].discards, rows[1].shots) == (5000, 0, 5000)
    assert 400 < rows[0].errors < 600
    assert 780 < rows[1].discards < 1020
    assert 20 < rows[1].errors < 85


def test_postselection_can_be_turned_off(collect):
    words = coins("a.stim", reject=1), *CHEAP, "--max-shots", 1000, "--quiet"
    status, out, err = collect(*words, "--no-postselection")
    [total] = totals(io.StringIO(out))
    assert (status, total.shots, total.discards, err) == (0, 1000, 0, "")
    status, _, err = collect(*words, "--no-postselection", "--decoders", "stimsynth-clifft")
    assert (status, "always discards" in err) == (2, True)


@pytest.mark.parametrize(
    "text",
    [
        "False",
        "coords[0]==-9",
        "len(coords)>4 and coords[4]==1",
        "0 < coords[2] < metadata['d'] - 1 or not index % 5",
        "coords[:2] in ([2, 2], [4, 4]) if index > 3 else abs(coords[-1] - 1) // 1",
        "(index or 7) + 1 == 8",
    ],
)
def test_a_predicate_means_what_it_means_in_sinter(text):
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3)
    holds = eval(f"lambda index, coords, metadata: bool({text})")
    expected = [holds(*item, {"d": 3}) for item in circuit.get_detector_coordinates().items()]
    assert parse_postselection(text)(circuit, {"d": 3}).tolist() == expected
    assert not parse_postselection("coords[4] == 1")(circuit, None).any()


def test_a_tag_keeps_its_characters_and_so_sinters_id(tmp_path):
    text = "X_ERROR[a\u2013b\u00a0e\u0301](0.1) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"
    typed = text.replace("rec[-1]", "rec[\u20131]").replace("M 0", "M\u00a00")
    (tmp_path / "a.stim").write_text(typed, encoding="utf-8-sig")
    [job] = read_jobs([str(tmp_path / "a.stim")], ["vacuous"], lambda path: None)
    circuit = stim.Circuit(text)
    model = circuit.detector_error_model()
    task = sinter.Task(circuit=circuit, decoder="vacuous", detector_error_model=model)
    assert job.strong_id == task.strong_id()


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="only Linux has CPU affinity")
def test_it_keeps_to_the_first_batch_size_and_the_allowed_cpus(collect):
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    try:
        options = "--decoders", "probe", *spies.FLAG, "--start-batch-size", 500
        _, out, _ = collect(coins("a.stim"), "--max-shots", 1000, *options)
    finally:
        os.sched_setaffinity(0, allowed)
    assert totals(io.StringIO(out))[0].custom_counts == {f"first 500 on [{max(allowed)}]": 2}


def test_the_calls_that_windows_lacks_are_not_needed(monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    monkeypatch.delattr(signal, "pthread_kill", raising=False)
    assert len(local.usable_cpus()) == os.cpu_count()
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        local._interrupt_main_thread()
    signal.signal(signal.SIGINT, handler)


def test_a_decoders_refusal_names_the_file(collect):
    Path("bare.stim").write_text("X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]")
    status, _, err = collect(
        "bare.stim", "--decoders", "stimsynth-restriction", "--max-shots", 10, "--processes", 1
    )
    assert status == 2
    assert "bare.stim with stimsynth-restriction" in err


@pytest.mark.parametrize("is_on_cluster", [False, True])
def test_it_runs_the_real_rotations_by_name(collect, request, is_on_cluster):
    pytest.importorskip("clifft")
    main(["gen", "magic", "--distance", "3", "--noise", "uniform", "--p", "0.001", "-o", "m.stim"])
    options = "--decoders", "stimsynth-clifft", "--processes", 1, "-o", "stats.csv"
    if is_on_cluster:
        options += "--scheduler", request.getfixturevalue("cluster").address
    assert collect("m.stim", "--max-shots", 2000, *options)[0] == 0
    [total] = totals()
    assert total.errors < 20 < total.discards < total.shots == 2000


def test_a_dead_process_ends_the_sweep(collect):
    options = "--decoders", "fatal", *spies.FLAG, "--processes", 1
    status, _, err = collect(coins("a.stim"), "--max-shots", 10, *options)
    assert status == 3
    assert "a process was killed" in err


def test_no_process_outlives_a_killed_command(tmp_path):
    options = "--decoders", "spy", *spies.FLAG, "--processes", 1, "--max-shots", "1e9", "--quiet"
    command = start(
        "stimsynth", "collect", coins(tmp_path / "a.stim"), *options, stdout=subprocess.PIPE
    )
    wait_until(lambda: b"spy" in command.stdout.readline())
    assert psutil.Process(command.pid).children()
    command.kill()
    # The pipe closes when the last process that has it ends. Otherwise this raises TimeoutExpired.
    command.communicate(timeout=300)


def test_a_finished_sweep_needs_neither_dask_nor_workers(collect, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    [job] = read_jobs([coins("a.stim")], ["stimsynth"], lambda path: {"path": path})
    row = job.row(sinter.AnonTaskStats(shots=60, errors=3)).to_csv_line()
    for name in ("old.csv", "stats.csv"):
        Path(name).write_text(f"{sinter.CSV_HEADER}\n{row}\n")
    files = "-o", "stats.csv", "--existing_data_filepaths", "old.csv", "./stats.csv"
    status, _, err = collect("a.stim", "a.stim", "--max_shots", 100, *files)
    assert (status, spies.row_count()) == (0, 1)
    assert "a.stim with stimsynth: 120 shots, 0 discards, 6 errors" in err


def test_without_dask_a_scheduler_says_what_to_install(collect, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = collect(coins("a.stim"), "--max-shots", 10, "--scheduler", "127.0.0.1:")
    assert status == 2
    assert "pip install 'stimsynth[dask]'" in err


@pytest.mark.parametrize("is_open", [False, True])
def test_a_port_without_a_scheduler_is_bad_input(collect, monkeypatch, is_open):
    pytest.importorskip("distributed")
    monkeypatch.setattr(connection, "_DIALING_SECONDS", 0.5)
    monkeypatch.setattr(connection, "_GREETING_SECONDS", 0.1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if is_open:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        status, _, err = collect(coins("a.stim"), "--max-shots", 10, "--scheduler", address)
    assert status == 2
    assert f"scheduler '{address}': {'it does not answer' if is_open else 'cannot reach'}" in err


@pytest.mark.parametrize("address", ["", "127.0.0.1:port", "127.0.0.1:99999", "web://127.0.0.1"])
def test_a_malformed_address_is_bad_input(address):
    pytest.importorskip("distributed")
    problem = stimsynth.Problem(stimsynth.Device([(0, 1)]), [stimsynth.Task("a", unitary="H 0")])
    with pytest.raises(stimsynth.InputError, match="expected an address"):
        stimsynth.synthesize(problem, scheduler=address)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["a.stim"], "say when to stop"),
        (["--max-shots", "5"], "at least one circuit"),
        (["a.stim", "--max-shots", "1.5"], "expected a count"),
        (["a.stim", "--max_errors", "nan"], "expected a count"),
        (["a.stim", "--max-shots", "5", "--processes", "0"], "expected a count"),
        (["gone.stim", "--max-shots", "5"], "gone.stim: cannot read it"),
        (["empty.stim", "--max-shots", "5"], "empty.stim: it has no DETECTOR"),
        (["random.stim", "--max-shots", "5"], "random.stim: stim cannot make its error model"),
        (["long.stim", "--max-shots", "5"], "long.stim: one shot needs"),
        (["a.stim", "--max-shots", "5", "--decoders", "pymatchng"], "did you mean 'pymatching'"),
        (["a.stim", "--max-shots", "5", "--metadata_func", "auto"], "a.stim: automatic metadata"),
        (["a.stim", "--max-shots", "5", "--metadata_func", "len(path)"], "not run as code"),
        (["a.stim", "--max-shots", "5", spies.FLAG[0], "json"], "expected MODULE:FUNCTION"),
        (["a.stim", "--max-shots", "5", spies.FLAG[0], "json:offer"], "has no attribute"),
        (["a.stim", "--max-shots", "5", PREDICATE, "open('a')"], "'open' is not run as code"),
        (["a.stim", "--max-shots", "5", PREDICATE, "coords[4]=1"], "expected an expression"),
        (["a.stim", "--max-shots", "5", PREDICATE, "coords[7]"], "fails on detector D0"),
        (["a.stim", "--max-shots", "5", PREDICATE, "1", "--no-postselection"], "not both"),
        (["a.stim", "--max-shots", "5", "-o", "a.stim"], "a.stim: this is not sinter's CSV"),
        (["a.stim", "--max-shots", "5", "--min-gap", "nan"], "a number from 0 up"),
        (["a.stim", "--max-shots", "5", "--min-gap", "1", *CHEAP[:2]], "vacuous gives no gaps"),
        (["a.stim", "--max-shots", "5", "-o", "."], "cannot write it"),
    ],
)
def test_bad_input_is_refused_and_changes_no_file(collect, words, message):
    coins("a.stim")
    Path("empty.stim").touch()
    Path("random.stim").write_text("H 0\nM 0\nDETECTOR rec[-1]")
    Path("long.stim").write_text("REPEAT 1000000000000 {\nM 0\nDETECTOR rec[-1]\n}")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = collect(*words)
    assert (status, out) == (2, "")
    assert message in err
    assert before == {path: path.read_bytes() for path in Path().iterdir()}


def test_metadata_is_the_files_name_or_a_literal():
    path = "runs/d=5,p=0.01.stim"
    assert metadata_function("auto")(path) == {"d": 5, "p": 0.01}
    assert metadata_function("{'file': path, 'run': [2]}")(path) == {"file": path, "run": [2]}
