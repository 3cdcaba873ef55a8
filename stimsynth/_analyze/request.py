"""From the arguments of `analyze` to noisy circuits with detectors, and a decoder."""

import importlib.util
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sinter
import stim

from stimsynth import _limits
from stimsynth._analysis.sites import count_faults
from stimsynth._collect.min_gap import discarding_below
from stimsynth._collect.samplers import find_decoders
from stimsynth._errors import InputError, brief, located, warn
from stimsynth._noise.adding import USUAL_P, add_noise
from stimsynth._problem import values
from stimsynth._problem.circuit_text import as_circuit, read_circuit
from stimsynth._problem.stim_text import require_small

OWN_NOISE = "own"
PERFECTIONIST = "perfectionist"  # Sinter's sampler that keeps only the shots with no events.

# Packages that offer decoders to sinter, by the start of those decoders' names.
_OFFERS = {
    "chromobius": "chromobius:sinter_decoders",
    "tesseract": "tesseract_decoder:make_tesseract_sinter_decoders_dict",
}


@dataclass(frozen=True)
class Subject:
    """A circuit with its noise. `name` is its file, if it has one, and `place` is for messages."""

    name: str | None
    place: str
    circuit: stim.Circuit
    noise: str
    p: float | None
    faults: int


@dataclass(frozen=True)
class Decoding:
    """`is_portable` says whether another process can be sure to import the decoder."""

    name: str
    decoder: sinter.Decoder
    min_gap: float | None
    is_portable: bool


def subjects_of(circuits: Any, noise: Any, p: float | None) -> list[Subject]:
    listed = circuits if isinstance(circuits, list | tuple) else [circuits]
    if not listed:
        raise InputError("circuit: expected at least one")
    places = ["circuit"] if len(listed) == 1 else [f"circuit[{k}]" for k in range(len(listed))]
    return [_subject(*pair, noise, p) for pair in zip(listed, places, strict=True)]


def _subject(given: Any, place: str, noise: Any, p: float | None) -> Subject:
    name = os.fspath(given) if isinstance(given, str | os.PathLike) else None
    circuit = given if name is None else read_circuit(name)
    with located(place := name or place):
        require_small(circuit := as_circuit(circuit))
        if not circuit.num_observables:
            raise InputError("it has no observable, and so cannot fail; add OBSERVABLE_INCLUDE")
        has_noise, label = count_faults(circuit) > 0, OWN_NOISE
        if has_noise and noise is None and p is not None:
            raise InputError("it has noise of its own; to replace that, give noise as well as p")
        if noise is not None or not has_noise:
            if noise is None and p is None:
                warn(f"it has no noise, so it gets uniform noise at p = {USUAL_P}")
            model, p = "uniform" if noise is None else noise, USUAL_P if p is None else p
            circuit = add_noise(circuit.without_noise(), model=model, p=p)
            label = os.fspath(model) if isinstance(model, str | os.PathLike) else "calibration"
        _limits.ANALYSIS.require(
            faults := count_faults(circuit), "its noise", advice="take fewer rounds"
        )
    return Subject(name, place, circuit, label, None if p is None else float(p), faults)


def decoding_of(decoder: Any, min_gap: Any, module_functions: Sequence[str] = ()) -> Decoding:
    if min_gap is not None and not (values.is_number(min_gap) and 0 <= min_gap < math.inf):
        raise InputError(f"min_gap: expected a number of at least 0, got {brief(min_gap)}")
    if is_name := isinstance(decoder, str):
        name, offers = decoder, [*module_functions, *_installed_offers(decoder)]
        [decoder] = find_decoders(["vacuous" if name == PERFECTIONIST else name], offers).values()
    else:
        name = type(decoder).__name__
    if not hasattr(decoder, "compile_decoder_for_dem"):
        found = f"{name} is a sampler" if is_name else f"got {brief(decoder)}"
        raise InputError(f"decoder: expected a name or a sinter.Decoder, but {found}")
    if min_gap is not None:
        decoder = discarding_below(min_gap, {name: decoder})[name]
    return Decoding(name, decoder, None if min_gap is None else float(min_gap), is_name)


def _installed_offers(name: str) -> list[str]:
    offers = (offer for start, offer in _OFFERS.items() if name.startswith(start))
    return [offer for offer in offers if importlib.util.find_spec(offer.partition(":")[0])]
