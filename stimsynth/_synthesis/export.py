"""A problem's exact formula as text, for other solvers."""

from collections.abc import Iterator, Mapping

from stimsynth import _limits
from stimsynth._errors import InputError, unknown_name
from stimsynth._problem import values
from stimsynth._problem.problem import Problem, resolved
from stimsynth._synthesis.sat import formats
from stimsynth._synthesis.search.deciding import Question
from stimsynth._synthesis.search.instance import Instance
from stimsynth._synthesis.search.options import Options

_WRITERS = {"dimacs": formats.dimacs, "smtlib": formats.smtlib}


def export_formula(
    problem: Problem, *, format: str = "dimacs", depths: Mapping[str, int] | None = None
) -> str:
    """The formula that asks for all of the problem's circuits. Comments name its gate variables.

    If it is unsatisfiable, there are no such circuits. The converse fails only for a `flag_order`
    above 1 and for `distance`, whose clauses are added while solving.

    Args:
        problem: What to find.
        format: "dimacs" or "smtlib".
        depths: Most layers by circuit name, in place of the problem's.

    Returns:
        The text of the file.

    Raises:
        InputError: An argument is bad, a circuit has no depth, or the formula is past the size
            limit.

    >>> import stimsynth
    >>> task = stimsynth.Task(unitary="SWAP 0 1", gates=["CX"], depth=3)
    >>> problem = stimsynth.Problem(stimsynth.Device([(0, 1)]), [task])
    >>> stimsynth.export_formula(problem, format="smtlib").splitlines()[-1]
    '(check-sat)'
    """
    write = _WRITERS[values.choice("format", format, tuple(_WRITERS))]
    question = Question(
        resolved(problem).tasks, _depths(problem, values.table("depths", depths)), Options()
    )
    _limits.FORMULA.require(
        question.clauses(restricted=False),
        "the exact formula",
        advice="lower depth or give regions",
    )
    instance = question.instance(recorded=True)
    instance.state_single_faults(compound=True)
    formula = instance.formula
    return write(formula.num_variables, formula.record, _comments(instance))


def _depths(problem: Problem, given: Mapping[str, int]) -> dict[str, int]:
    names = [task.name for task in problem.tasks]
    for name in given:
        if name not in names:
            raise unknown_name("circuit", name, names)
    depths = {}
    for task in problem.tasks:
        depth = values.optional_count("depths", given.get(task.name, task.depth))
        if depth is None:
            raise InputError(f"circuit {task.name!r}: a formula needs a depth")
        depths[task.name] = depth
    return depths


def _comments(instance: Instance) -> Iterator[str]:
    for name, encoding in instance.encodings.items():
        yield f"circuit {name!a}: at most {encoding.request.depth} layers"
        if encoding.task.flag_order > 1 or encoding.task.distance:
            yield "Sets of faults and the distance are left out, so a model may break them."
        for index, slot in enumerate(encoding.timeline.slots):
            for (word, qubits, _), variable in sorted(slot.choices.items()):
                gate = " ".join([*word, *map(str, qubits)])
                yield f"variable {variable}: step {index}, {gate}"
