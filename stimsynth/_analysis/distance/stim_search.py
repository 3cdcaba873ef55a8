"""Stim's search for a logical error: a last try at the upper bound. It cannot be interrupted."""

import stim

from stimsynth._analysis.distance.model import Model
from stimsynth._decoding.error_model import row

_MOST_FAULTS = 5000
_MOST_RAISED = 4


def error_found_by_stim(model: Model) -> list[int]:
    """A logical error that never has many detectors raised at once, or an empty list."""
    if len(model) > _MOST_FAULTS:
        return []
    # A circuit with a qubit for each detector and observable, whose instruction k is fault k.
    num_detectors = model.detectors.shape[1]
    observables = range(int(model.observables.max()).bit_length())
    lines = []
    for fault, mask in enumerate(model.observables.tolist()):
        qubits = row(model.detectors, fault)
        qubits += [num_detectors + k for k in observables if mask >> k & 1]
        lines.append(f"E(0.1) {' '.join(f'X{qubit}' for qubit in qubits)}")
    lines += [f"M {detector}\nDETECTOR rec[-1]" for detector in range(num_detectors)]
    lines += [f"M {num_detectors + k}\nOBSERVABLE_INCLUDE({k}) rec[-1]" for k in observables]
    try:
        errors = stim.Circuit("\n".join(lines)).search_for_undetectable_logical_errors(
            dont_explore_detection_event_sets_with_size_above=_MOST_RAISED,
            dont_explore_edges_with_degree_above=_MOST_RAISED,
            dont_explore_edges_increasing_symptom_degree=True,
            canonicalize_circuit_errors=True,
        )
    except ValueError:
        return []
    return [error.circuit_error_locations[0].stack_frames[0].instruction_offset for error in errors]
