"""A sweep on this machine, which sinter runs."""

import functools
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Sequence
from dataclasses import asdict, dataclass

import sinter

from stimsynth._collect.quota import Quota
from stimsynth._errors import InputError
from stimsynth._limits import usable_cpus

_POLL_SECONDS = 0.2
_GRACE_SECONDS = 3.0


def sweep_here(
    quotas: Sequence[Quota], sampler: sinter.Sampler, processes: int
) -> Generator[sinter.TaskStats, None, None]:
    """Yields rows, each already counted in its quota, until all the quotas are met.

    Raises ConnectionError if a process dies. The caller lets SIGINT raise KeyboardInterrupt.
    """
    by_id = {quota.job.strong_id: quota for quota in quotas}
    stream = sinter.iter_collect(
        num_workers=processes,
        tasks=[quota.job.task for quota in quotas],
        additional_existing_data=[quota.job.row(quota.done) for quota in quotas],
        custom_decoders={quota.job.task.decoder: _LeavesWithParent(sampler) for quota in quotas},
        allowed_cpu_affinity_ids=usable_cpus(),
        **asdict(quotas[0].limits),
    )
    finished, lost = threading.Event(), threading.Event()
    threading.Thread(target=_watch, args=(finished, lost), daemon=True).start()
    try:
        for progress in stream:
            for row in progress.new_stats:
                by_id[row.strong_id].done += row.to_anon_stats()
                yield row
    except KeyboardInterrupt:
        if lost.is_set():
            raise ConnectionError("a process was killed, perhaps for lack of memory") from None
        raise
    except RuntimeError as error:
        if isinstance(error.__cause__, InputError):
            raise error.__cause__ from None
        raise
    finally:
        finished.set()
        stream.close()


def _watch(finished: threading.Event, lost: threading.Event) -> None:
    """Sinter would wait for a dead process for ever, and only a signal ends its wait."""
    most = 0
    while not finished.wait(_POLL_SECONDS):
        alive = len(multiprocessing.active_children())
        most = max(most, alive)
        # The processes also go at a normal end, or just after they report an error.
        if alive < most and not finished.wait(_GRACE_SECONDS):
            lost.set()
            _interrupt_main_thread()
            return


def _interrupt_main_thread() -> None:
    """On Windows `os.kill` would end this process outright, with no message."""
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        signal.raise_signal(signal.SIGINT)


@dataclass(frozen=True)
class _LeavesWithParent(sinter.Sampler):
    """Sinter's processes would outlive a command that is killed."""

    sampler: sinter.Sampler

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        _follow_parent()
        return self.sampler.compiled_sampler_for_task(task)


@functools.cache
def _follow_parent() -> None:
    def leave() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    threading.Thread(target=leave, daemon=True).start()
