"""A logical error in the circuit's own terms."""

from typing import Any

import stim

from stimsynth._analysis.circuit_faults import LocatedFaults
from stimsynth._decoding.error_model import row


def describe(faults: LocatedFaults, error: list[int]) -> list[dict[str, Any]]:
    """For each fault the likeliest place that it can come from, in the order of the layers.

    A Pauli on qubits goes before a flipped result.
    """
    count = faults.num_detectors

    def targets(fault: int) -> str:
        columns = row(faults.flips, fault)
        return " ".join(f"D{k}" if k < count else f"L{k - count}" for k in sorted(columns))

    wanted = stim.DetectorErrorModel("\n".join(f"error(1) {targets(fault)}" for fault in error))
    explained = faults.tagged.explain_detector_error_model_errors(
        dem_filter=wanted, reduce_to_one_representative_error=False
    )
    places = {
        " ".join(str(term.dem_target) for term in own.dem_error_terms): own.circuit_error_locations
        for own in explained
    }
    entries = [_entry(faults, fault, places[targets(fault)]) for fault in error]
    return sorted(entries, key=lambda entry: (entry["layer"], entry["qubits"]))


def _entry(
    faults: LocatedFaults, fault: int, places: list[stim.CircuitErrorLocation]
) -> dict[str, Any]:
    sources = faults.sources[[fault]]
    shares = dict(zip(map(str, sources.indices), sources.data, strict=True))
    place = max(
        (place for place in places if place.noise_tag in shares),
        key=lambda own: (bool(own.flipped_pauli_product), shares[own.noise_tag]),
    )
    site = faults.sites[int(place.noise_tag)]
    struck = sorted(
        (own.gate_target.value, own.gate_target.pauli_type) for own in place.flipped_pauli_product
    )
    return {
        "layer": place.tick_offset,
        "operation": site.operation,
        "qubits": list(site.qubits),
        "pauli": "*".join(f"{letter}{qubit}" for qubit, letter in struck) or "I",
        "noise": site.channel,
    }


def fault_line(entry: dict[str, Any]) -> str:
    operation = " ".join([entry["operation"], *map(str, entry["qubits"])])
    what = "flipped result of" if entry["pauli"] == "I" else f"{entry['pauli']} at"
    return f"layer {entry['layer']}: {what} {operation}"
