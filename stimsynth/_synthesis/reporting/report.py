"""Turns the state of a search into a result, and ranks results."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from stimsynth._core.operations import Operation
from stimsynth._problem.problem import Problem, resolved
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.circuits.layers import max_degree
from stimsynth._synthesis.reporting.result import REPORT_FORMAT, Result
from stimsynth._synthesis.search.codesign import Codesign
from stimsynth._synthesis.search.objective import DepthThenGates
from stimsynth._synthesis.search.options import Options
from stimsynth._synthesis.task_gates import gate_set_of

_LIMITS = ("depth", "max_gates", "max_idles", "distance", "regions")


def summarize(problem: Problem, options: Options, codesigns: Sequence[Codesign]) -> Result:
    solved = [
        (codesign, task) for codesign in codesigns if codesign.circuits for task in codesign.tasks
    ]
    failed = sorted(
        (d for d in codesigns if d.reason), key=lambda codesign: not codesign.impossible
    )
    proofs = {name: proof for codesign in codesigns for name, proof in codesign.proofs.items()}
    edges = [e for codesign, task in solved for layer in codesign.layers[task.name] for e in layer]
    if failed and failed[0].impossible:
        status = "impossible"
    else:
        status = "found" if len(solved) == len(problem.tasks) else "unknown"
    report = {
        "format": REPORT_FORMAT,
        "status": status,
        "reason": failed[0].reason if failed else None,
        "clash": failed[0].unsat_core if failed else None,
        "advice": {
            task.name: _advice(task)
            for codesign in codesigns
            for task in codesign.tasks
            if status == "unknown" and not codesign.circuits
        },
        "stopped": None,
        "solver": options.solver,
        "seed": options.seed,
        "seconds": None,
        "ancillas": len(set(problem.device.ancillas).intersection(q for e in edges for q in e)),
        "max_degree": max_degree(edges),
        "circuits": {task.name: _figures(codesign, task) for codesign, task in solved},
        "scope": {task.name: scope(task) for task in resolved(problem).tasks},
        "proofs": [
            {"claim": proof.claim, "cnf": f"{name}.cnf", "drat": f"{name}.drat"}
            for name, proof in proofs.items()
        ],
        "problem": problem.to_dict(),
    }
    return Result(
        circuits={task.name: codesign.circuits[task.name] for codesign, task in solved},
        report=report,
        proofs={
            f"{name}.{suffix}": text
            for name, proof in proofs.items()
            for suffix, text in (("cnf", proof.cnf), ("drat", proof.drat))
        },
    )


def _figures(codesign: Codesign, task: ResolvedTask) -> dict[str, Any]:
    edges = [edge for layer in codesign.layers[task.name] for edge in layer]
    return {
        "file": f"{task.name}.stim",
        "verified": True,
        "depth": codesign.depth(task),
        "depth_proved_least": codesign.depth(task) <= codesign.least_depth[task.name],
        "depth_lower_bound": codesign.least_depth[task.name],
        "two_qubit_gates": len(edges),
        "gates_proved_least": task.name in codesign.fewest_gates,
        "flag_order": task.flag_order,
        "weight": task.weight,
        "ancillas": len(set(codesign.device.ancillas).intersection(q for e in edges for q in e)),
        "flags": codesign.circuits[task.name].num_detectors,
        "max_degree": max_degree(edges),
    }


def _advice(task: ResolvedTask) -> str:
    """What to change in a task that has no answer."""
    if gate_set_of(task).spelled(Operation(("CX",), (0, 1))) is None:
        return (
            f"{', '.join(task.gates)} cannot make a CX on one coupler, so only the "
            "slow exact search applies; add one-qubit gates such as H and S, or CX itself"
        )
    changes = ["allow more time", *(f"loosen {key}" for key in _LIMITS if getattr(task, key))]
    changes += ["lower flag_order"] * bool(task.flag_order)
    changes += ["give each operator a circuit of its own"] * (len(task.measure) > 1)
    return ", ".join(changes) + ", or offer more ancillas and couplers"


def scope(task: ResolvedTask) -> str:
    """The circuits over which "least" and "impossible" hold."""
    counted = "all gates" if task.depth_counts == "all" else "two-qubit gates"
    parts = [f"the gates {', '.join(task.gates)}", f"layers of {counted}"]
    if task.follows_paper:
        parts.append("the paper's form (one root an operator, ancillas controlling the data)")
        letters = {op[op.pauli_indices()[0]] for op in task.measure}
        if len(letters) > 1 and "CZ" not in task.gates and task.is_css:
            parts.append("no gate between an X check's ancilla and a Z check's")
    elif task.measure:
        parts.append("no gate between two data qubits")
    if task.has_regions:
        parts.append("the stated regions")
    parts.append("each ancilla reset and measured once")
    return '"Least" and "impossible" hold for ' + "; ".join(parts) + "."


def rank(result: Result, problem: Problem) -> tuple[bool, int, float, int]:
    """Lower is better, among results for this problem."""
    solved = [task for task in resolved(problem).tasks if task.name in result.circuits]
    rows = result.report["circuits"].values()
    return (
        result.status != "impossible",
        -len(solved),
        DepthThenGates(solved).cost(result.circuits),
        -sum(row["depth_proved_least"] + row["gates_proved_least"] for row in rows),
    )


def stamped(result: Result, *, seconds: float, stopped: str | None) -> Result:
    report = {**result.report, "seconds": round(seconds, 2), "stopped": stopped}
    return dataclasses.replace(result, report=report)
