"""A problem: one device, and the circuits to design for it together."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from stimsynth._errors import InputError, located
from stimsynth._files import plain_text, read_text
from stimsynth._problem import problem_file, values
from stimsynth._problem.device import Device
from stimsynth._problem.fit import check_fit
from stimsynth._problem.resolved import ResolvedProblem, ResolvedTask
from stimsynth._problem.task import Task


@dataclass(frozen=True, init=False)
class Problem:
    """Circuits to find on one device, within the device's joint limits.

    Args:
        device: The couplers, the data qubits, and the limits that all circuits share.
        tasks: One task for each circuit, or a lone task. Their names differ in more than case.

    Raises:
        InputError: There is no task, two have one name, or one does not fit the device.

    >>> problem = Problem(Device([(0, 2), (1, 2)], data=[0, 1]), [Task("zz", measure=["Z0*Z1"])])
    >>> Problem.from_text(problem.to_toml()) == problem
    True
    """

    device: Device
    tasks: tuple[Task, ...]

    def __init__(self, device: Device, tasks: Task | Iterable[Task]) -> None:
        values.instance("device", device, Device, "a Device(edges or graph)")
        with located("tasks"):
            listed = [tasks] if isinstance(tasks, Task) else values.items(tasks)
        own = tuple(values.instance("tasks", task, Task, "a Task") for task in listed)
        vars(self).update(device=device, tasks=own)
        if not self.tasks:
            raise InputError("the problem has no circuit")
        names, complete = set(), []
        for task in self.tasks:
            # Some file systems ignore case, and each name becomes a file.
            if task.name.casefold() in names:
                raise InputError(f"two circuits are named {task.name!r}")
            names.add(task.name.casefold())
            with located(f"circuit {task.name!r}"):
                complete.append(ResolvedTask(device, task))
                check_fit(complete[-1])
        vars(self).update(_resolved=ResolvedProblem(device, tuple(complete)))

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> "Problem":
        """Reads a problem file.

        Args:
            path: A TOML or JSON file, in any usual text encoding.

        Returns:
            The problem.

        Raises:
            InputError: The file cannot be read, or holds no valid problem.
        """
        text = read_text(path)
        with located(path):
            return cls.from_text(text)

    @classmethod
    def from_text(cls, text: str) -> "Problem":
        """Reads the text of a problem file.

        Args:
            text: TOML or JSON.

        Returns:
            The problem.

        Raises:
            InputError: The text holds no valid problem.
        """
        return cls.from_dict(
            problem_file.parse(plain_text(values.instance("text", text, str, "text")))
        )

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "Problem":
        """Reads a problem from the keys of a problem file.

        Args:
            content: The keys, as `to_dict` gives them.

        Returns:
            The problem.

        Raises:
            InputError: A key is unknown, missing or bad.
        """
        return cls(*problem_file.from_dict(content))

    def to_dict(self) -> dict[str, Any]:
        """The problem as plain data.

        Returns:
            The keys of a problem file, ready for `json.dump`.
        """
        return problem_file.to_dict(self.device, self.tasks)

    def to_toml(self) -> str:
        """The problem as text.

        Returns:
            A problem file in TOML, which `from_text` reads.
        """
        return problem_file.format_toml(self.to_dict())

    def __reduce__(self) -> tuple[Any, ...]:
        # stim.Flow does not pickle.
        return Problem.from_dict, (self.to_dict(),)


def resolved(problem: Problem) -> ResolvedProblem:
    """What the problem means, worked out when it was made. It is no part of the public class."""
    return vars(values.instance("problem", problem, Problem, "a Problem"))["_resolved"]
