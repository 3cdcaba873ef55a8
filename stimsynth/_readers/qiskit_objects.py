"""Qiskit's descriptions of a chip, as the JSON that Qiskit would save.

They are known by what they offer, so Qiskit is never imported, and any provider's classes serve.
"""

import json
from collections.abc import Mapping
from typing import Any

from stimsynth._errors import InputError

_SHAPES = {
    "target": ("operation_names", "build_coupling_map"),
    "backend": ("target",),
    "coupling map": ("get_edges",),
    "older backend": ("configuration", "properties"),
    "properties": ("to_dict", "qubits", "gates"),
    "configuration": ("to_dict", "coupling_map"),
}


def describes_chip(value: object) -> bool:
    return isinstance(value, Mapping) or _shape(value) is not None


def name_of(value: Any) -> str:
    """For messages and reports."""
    if isinstance(value, dict):
        names = [value.get("backend_name")]
    else:
        names = [getattr(value, key, None) for key in ("backend_name", "name")]
    return next((own for own in names if own and isinstance(own, str)), type(value).__name__)


def as_json(value: object) -> Any:
    try:
        return json.loads(json.dumps(value, default=_plain))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"it is in no form of Qiskit's: {error}") from None


def _shape(value: object) -> str | None:
    if isinstance(value, type):
        return None
    shapes = (name for name, keys in _SHAPES.items() if all(hasattr(value, key) for key in keys))
    return next(shapes, None)


def _plain(value: Any) -> Any:
    """One step toward JSON, for whatever `json` does not know."""
    match _shape(value):
        case "target":
            return _of_target(value)
        case "backend":
            return {"target": value.target}
        case "coupling map":
            return {"coupling_map": list(value.get_edges())}
        case "older backend":
            return {"configuration": value.configuration(), "properties": value.properties()}
        case "properties" | "configuration":
            return value.to_dict()
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)  # Such as a date.


def _of_target(target: Any) -> dict[str, Any]:
    """Its configuration and its properties in one. An operation with no qubits runs on all."""
    couplers = target.build_coupling_map()
    gates = [
        {
            "gate": name,
            "qubits": qubits or (),
            "parameters": _parameters(own, gate_error="error", gate_length="duration"),
        }
        for name in sorted(target.operation_names)
        for qubits, own in target[name].items()
    ]
    return {
        "n_qubits": target.num_qubits,
        "coupling_map": None if couplers is None else list(couplers.get_edges()),
        "qubits": [_parameters(own, T1="t1", T2="t2") for own in target.qubit_properties or ()],
        "gates": gates,
    }


def _parameters(properties: object, **attributes: str) -> list[dict[str, Any]]:
    return [
        {"name": name, "value": getattr(properties, key, None), "unit": "s" * (key != "error")}
        for name, key in attributes.items()
    ]
