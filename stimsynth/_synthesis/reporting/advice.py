"""What to change in a task that has no answer."""

from stimsynth._core.operations import Operation
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.task_gates import gate_set_of

_LIMITS = ("depth", "max_gates", "max_idles", "distance", "regions")


def advice(task: ResolvedTask) -> str:
    if gate_set_of(task).spelled(Operation(("CX",), (0, 1))) is None:
        return (
            f"{', '.join(task.gates)} cannot make a CX on one coupler, so only the "
            "slow exact search applies; add one-qubit gates such as H and S, or CX itself"
        )
    changes = ["allow more time", *(f"loosen {key}" for key in _LIMITS if getattr(task, key))]
    changes += ["lower flag_order"] * bool(task.flag_order)
    changes += ["give each operator a circuit of its own"] * (len(task.measure) > 1)
    return ", ".join(changes) + ", or offer more ancillas and couplers"
