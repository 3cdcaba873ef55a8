"""Sampled rates of magic states, kept in a JSON file so that an experiment can resume."""

import dataclasses
import hashlib
import json
import time
from pathlib import Path

import stim

from stimsynth._protocols.magic.rates import sample_rates


def stored_rates(noisy: stim.Circuit, name: str, store: Path, **options: object) -> dict:
    """`magic_rates`, whose seed follows from the name, the shots and the circuit."""
    key = hashlib.sha256(f"{name} {options['shots']} {noisy}".encode()).hexdigest()
    known = json.loads(store.read_text()) if store.exists() else {}
    if key not in known:
        began = time.process_time()
        rates = sample_rates(noisy, seed=int(key[:8], 16), **options)
        known[key] = {**dataclasses.asdict(rates), "seconds": time.process_time() - began}
        store.write_text(json.dumps(known))
    return known[key]
