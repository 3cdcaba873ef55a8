"""The choice of encoding for a task, and its size before it is built."""

from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.encoding.base import Encoding
from stimsynth._synthesis.encoding.cat_states import CatStateEncoding
from stimsynth._synthesis.encoding.general import GeneralEncoding
from stimsynth._synthesis.encoding.paper import PaperEncoding
from stimsynth._synthesis.task_gates import gate_set_of

# Measured on the catalogue's problems, for each coupler and layer.
_CAT_CLAUSES = 50
_CLAUSES_PER_PAULI = 12


def has_restriction(task: ResolvedTask) -> bool:
    """Whether cat-state circuits are among those that the task allows."""
    if task.follows_paper:
        return True
    gates = gate_set_of(task)
    letters = {"_XYZ"[op[qubit]] for op in task.measure for qubit in op.pauli_indices()}
    return (
        bool(task.measure)
        and gates.locals_free
        and not task.max_gates
        and all(gates.spelling(("C" + letter,)) for letter in sorted({"X", *letters}))
    )


def encoding_of(task: ResolvedTask, *, restricted: bool) -> type[Encoding]:
    if restricted and has_restriction(task):
        return CatStateEncoding
    return PaperEncoding if task.follows_paper else GeneralEncoding


def estimate_clauses(task: ResolvedTask, depth: int, *, restricted: bool) -> int:
    """About how many clauses the formula has, once it states the single faults."""
    encoding = encoding_of(task, restricted=restricted)
    places = (len(task.edges) + 1) * max(depth, 1)
    if encoding is GeneralEncoding:
        paulis = 4 * len(task.device.qubits) + 2 * len(task.device.ancillas) * (task.flag_order > 0)
        return 2 * _CLAUSES_PER_PAULI * places * paulis
    # A Pauli that starts in one region seldom leaves it.
    reach = max(
        len(region) + operator.weight
        for region, operator in zip(task.regions, task.measure, strict=True)
    )
    paulis = len(task.measure) if not task.has_regions else 1
    if task.flag_order > (encoding is CatStateEncoding):
        paulis += reach
    return places * (_CAT_CLAUSES + _CLAUSES_PER_PAULI * paulis)
