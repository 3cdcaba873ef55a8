"""`stimsynth collect`: sinter's sweep with our decoders, here or on a Dask cluster."""

import argparse
import contextlib
import functools
import math
import os
import sys
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from decimal import Decimal
from typing import Any

import sinter

from stimsynth._cli import exit_codes
from stimsynth._cli.progress import live_progress
from stimsynth._cluster.connection import import_distributed
from stimsynth._collect import metadata, min_gap, postselection, stats_file
from stimsynth._collect.decoding import CustomCounts
from stimsynth._collect.jobs import Job, read_jobs
from stimsynth._collect.local import sweep_here, usable_cpus
from stimsynth._collect.quota import Limits, Quota
from stimsynth._collect.samplers import JobSampler, find_decoders
from stimsynth._collect.sweep import sweep_on_cluster
from stimsynth._errors import InputError, located

_UNLIMITED = 10**18
_MOST_PROCESSES = 1024
_PROGRESS_SECONDS = 10

Writer = Callable[[sinter.TaskStats], None]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    def add(*names: str, **options: Any) -> None:
        """Sinter spells its flags with underscores, and our other commands with dashes."""
        action = parser.add_argument(*(name.replace("_", "-") for name in names), **options)
        if "_" in names[-1]:
            options.update(dest=action.dest, help=argparse.SUPPRESS)
            parser.add_argument(names[-1], **options)

    several = functools.partial(add, nargs="+", action="extend", default=[])
    number = functools.partial(add, type=_count, metavar="N")
    flag = functools.partial(add, action="store_true")
    parser.epilog = "The flags are sinter's, and may be spelled with underscores too."
    parser.add_argument("paths", nargs="*", metavar="CIRCUIT", help="noisy stim circuits")
    several("--circuits", metavar="CIRCUIT", help="the same, as sinter takes them")
    several("--decoders", metavar="NAME", help="ours or sinter's (default: stimsynth)")
    number("--max_shots", help="stop a task at this many shots")
    number("--max_errors", help="stop a task at this many errors")
    add("-o", "--output", "--save_resume_filepath", metavar="CSV", help="resume from and add to it")
    several("--existing_data_filepaths", metavar="CSV", help="count their rows too")
    add("--processes", type=_processes, metavar="N", help="on this machine (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="sample on this Dask cluster instead")
    add("--metadata_func", default=metadata.DEFAULT, metavar="TEXT", help="auto, or a literal")
    several("--custom_decoders_module_function", metavar="MODULE:FUNCTION", help="more decoders")
    add(
        "--postselected_detectors_predicate",
        metavar="TEXT",
        help=f"discard a shot when such a detector fires (default: {postselection.DEFAULT})",
    )
    flag("--no_postselection", help="discard on no detector")
    add("--min_gap", type=_gap, metavar="G", help="discard the shots whose gap is below this")
    number("--start_batch_size", default=Limits.start_batch_size, help="shots in a first batch")
    number("--max_batch_size", default=Limits.max_batch_size, help="most shots decoded at once")
    number("--max_batch_seconds", default=Limits.max_batch_seconds, help="most seconds a batch")
    flag("--count_detection_events", help="add them to the custom counts")
    flag("--count_observable_error_combos", help="add them to the custom counts")
    flag("--also_print_results_to_stdout", help="print the rows that go to the file")
    flag("--quiet", help="show no progress")


def run(arguments: argparse.Namespace) -> int:
    _require_sense(arguments)
    names = arguments.decoders or ["stimsynth"]
    decoders = find_decoders(names, arguments.custom_decoders_module_function)
    with located("--metadata-func"):
        metadata_of = metadata.metadata_function(arguments.metadata_func)
    if arguments.min_gap is not None:
        decoders = min_gap.discarding_below(arguments.min_gap, decoders)
        metadata_of = min_gap.with_min_gap(arguments.min_gap, metadata_of)
    jobs = read_jobs(
        [*arguments.paths, *arguments.circuits], names, metadata_of, _postselection(arguments)
    )
    limits = Limits(
        max_shots=arguments.max_shots or _UNLIMITED,
        max_errors=arguments.max_errors,
        start_batch_size=arguments.start_batch_size,
        max_batch_size=arguments.max_batch_size,
        max_batch_seconds=arguments.max_batch_seconds,
    )
    counts = CustomCounts(arguments.count_detection_events, arguments.count_observable_error_combos)
    sampler = JobSampler(jobs, decoders, limits, counts)
    quotas = _quotas(arguments, jobs, limits)
    try:
        with _writers(arguments) as writers, live_progress(quiet=arguments.quiet) as progress:
            note = progress or (lambda line: None)
            with contextlib.closing(_rows(arguments, quotas, sampler, note)) as rows:
                _record(rows, writers, quotas, note)
    except BrokenPipeError:
        raise
    except ConnectionError as error:
        print(f"stimsynth: {error}; the rows so far are kept", file=sys.stderr)
        return exit_codes.NO_ANSWER
    return exit_codes.OK


def _count(text: str) -> int:
    with contextlib.suppress(ArithmeticError):
        if 1 <= (value := Decimal(text)) <= _UNLIMITED and value == int(value):
            return int(value)
    raise argparse.ArgumentTypeError(f"expected a count from 1 to 1e18, such as 1e6, got {text!r}")


def _gap(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"expected a number from 0 up, such as 6.5, got {text!r}")


def _processes(text: str) -> int | None:
    if text == "auto":
        return None
    if (count := _count(text)) > _MOST_PROCESSES:
        raise argparse.ArgumentTypeError(f"at most {_MOST_PROCESSES} can run, not {count}")
    return count


def _require_sense(arguments: argparse.Namespace) -> None:
    if not arguments.paths and not arguments.circuits:
        raise InputError("name at least one circuit file")
    if arguments.max_shots is None and arguments.max_errors is None:
        raise InputError("say when to stop, with --max-shots or --max-errors")
    if arguments.no_postselection and arguments.postselected_detectors_predicate:
        raise InputError("give --no-postselection or --postselected-detectors-predicate, not both")
    if arguments.scheduler is not None:
        import_distributed()


def _postselection(arguments: argparse.Namespace) -> postselection.Postselection:
    text = "False" if arguments.no_postselection else arguments.postselected_detectors_predicate
    if not text:
        return postselection.announced_default
    with located("--postselected-detectors-predicate"):
        return postselection.parse_postselection(text)


def _quotas(arguments: argparse.Namespace, jobs: list[Job], limits: Limits) -> list[Quota]:
    # A file that is named twice, as by `-o a.csv --existing-data-filepaths *.csv`, counts once.
    others = {os.path.realpath(path): path for path in arguments.existing_data_filepaths}
    if arguments.output is not None:
        others.pop(os.path.realpath(arguments.output), None)
    existing = [total for path in others.values() for total in stats_file.read_stats(path)]
    if arguments.output is not None:
        existing += stats_file.prepare_to_resume(arguments.output)
    quotas = {job.strong_id: Quota(job, limits) for job in jobs}
    for total in existing:
        if quota := quotas.get(total.strong_id):
            quota.done += total.to_anon_stats()
    return list(quotas.values())


@contextlib.contextmanager
def _writers(arguments: argparse.Namespace) -> Iterator[list[Writer]]:
    writers: list[Writer] = []
    with contextlib.ExitStack() as files:
        if arguments.output is not None:
            writers.append(files.enter_context(stats_file.appending(arguments.output)))
        if arguments.output is None or arguments.also_print_results_to_stdout:
            stdout = sys.stdout  # The live display replaces it with its own.
            print(sinter.CSV_HEADER, flush=True)
            writers.append(lambda row: print(row.to_csv_line(), file=stdout, flush=True))
        yield writers


def _rows(
    arguments: argparse.Namespace,
    quotas: list[Quota],
    sampler: sinter.Sampler,
    note: Callable[[str], None],
) -> Generator[sinter.TaskStats, None, None]:
    unmet = [quota for quota in quotas if not quota.is_met]
    note(f"tasks to sample: {len(unmet)} of {len(quotas)}")
    if unmet and arguments.scheduler is not None:
        yield from sweep_on_cluster(unmet, sampler, arguments.scheduler, note)
    elif unmet:
        yield from sweep_here(unmet, sampler, arguments.processes or len(usable_cpus()))


def _record(
    rows: Iterable[sinter.TaskStats],
    writers: list[Writer],
    quotas: list[Quota],
    note: Callable[[str], None],
) -> None:
    shown = time.monotonic()
    for row in rows:
        for write in writers:
            write(row)
        if time.monotonic() - shown > _PROGRESS_SECONDS:
            shown = time.monotonic()
            total = sum((quota.done for quota in quotas), sinter.AnonTaskStats())
            met = sum(quota.is_met for quota in quotas)
            note(f"{met} of {len(quotas)} tasks done: {_describe(total)}")
    for quota in quotas:
        note(f"{quota.job}: {_describe(quota.done)}")


def _describe(counts: sinter.AnonTaskStats) -> str:
    return f"{counts.shots:,} shots, {counts.discards:,} discards, {counts.errors:,} errors"
