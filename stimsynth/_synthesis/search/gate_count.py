"""Proves least two-qubit gate counts, in the problem's order."""

from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.search.design import Design
from stimsynth._synthesis.search.instance import Found
from stimsynth._synthesis.search.racing import Runner, Search, race


def prove_fewest_gates(design: Design) -> Search[None]:
    """Starts over whenever a shallower circuit turns up, for a count holds only at its depth."""
    tasks = [task for task in design.tasks if task.minimize_gates]
    finished = not tasks or not design.circuits
    while not finished:
        depths = design.depth_limits()
        proving = Runner(_prove(design, tasks))
        finished = bool((yield from race(proving, until=lambda: design.depth_limits() != depths)))  # noqa: B023


def _prove(design: Design, tasks: list[ResolvedTask]) -> Search[bool]:
    """Asks the exact formula for one gate fewer, until it refuses."""
    question = design.question(design.depth_limits())
    if not question.fits(restricted=False):
        return True
    yield question.building(restricted=False)  # Polishing goes first where building takes long.
    instance = question.instance()
    instance.state_single_faults()
    for task in tasks:
        while gates := design.gates(task):
            design.say(f"{task.name}: trying {gates - 1} two-qubit gates")
            # The bound only ever falls, and a solver simplifies by a clause, not by an assumption.
            fewer = instance.at_most_gates(task.name, gates - 1)
            if task is tasks[-1]:
                instance.formula.add(fewer)
            solving = Runner(instance.solve([fewer]))
            outcome = yield from race(solving, until=lambda: design.gates(task) < gates)  # noqa: B023
            if isinstance(outcome, Found):
                yield from design.offer(outcome)
            elif outcome is not None:
                claim = f"{task.name} needs {gates} two-qubit gates"
                yield from design.record_proof(f"{task.name}.gates", claim, outcome)
                break
        design.fewest_gates.add(task.name)
        design.revision += 1
        design.say(f"{task.name}: {design.gates(task)} two-qubit gates are proved fewest")
        instance.formula.add(instance.at_most_gates(task.name, design.gates(task)))
        yield 0
    return True
