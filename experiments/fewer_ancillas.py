"""Frees one ancilla after another of a catalogue entry, by solving the patch around it again.

`max_ancillas` asks for the same in one step, which at the size of merged_d5 takes far longer.
"""

import argparse
import random
import time

import networkx as nx

import stimsynth
from experiments.regenerate_catalogue import CIRCUITS
from stimsynth._synthesis.search.design import Design
from stimsynth._synthesis.search.instance import Found
from stimsynth._synthesis.search.options import Options
from stimsynth._synthesis.search.racing import Search, within


def qubits_in_use(design: Design) -> set[int]:
    return {q for layers in design.layers.values() for layer in layers for e in layer for q in e}


def shed_ancillas(design: Design) -> Search[None]:
    graph, chooser = design.device.to_graph(), random.Random(0)
    instance = design.question(design.depth_limits()).instance(restricted=True, canonical=False)
    instance.state_single_faults()
    while True:
        used = qubits_in_use(design).intersection(design.device.ancillas)
        ancilla = chooser.choice(sorted(used))
        patch = nx.ego_graph(graph, ancilla, radius=chooser.choice((2, 3)))
        # Half of the tries may take up an unused ancilla instead, which leads off a plateau.
        idle = sorted(set(design.device.ancillas) - used)
        spare = chooser.sample(idle, min(len(idle), chooser.randrange(2)))
        banned = {ancilla, *idle}.difference(spare)
        pins = []
        for name, form in instance.forms.items():
            own = {edge for layer in design.layers[name] for edge in layer}
            for edge, literal in form.timeline.used_places.items():
                if banned.intersection(edge) or not (edge in own or set(edge) & set(patch)):
                    pins.append(-literal)
        if isinstance(outcome := (yield from within(1.5, instance.solve(pins))), Found):
            yield from design.offer(outcome)
            print(len(qubits_in_use(design) - set(design.device.data)), "ancillas", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("name", nargs="?", default="merged_d5")
    parser.add_argument("--seconds", type=float, default=120, help="of processor time")
    arguments = parser.parse_args()
    stored = stimsynth.catalogue[arguments.name]
    problem = stored.problem
    design = Design(problem.device, problem.tasks, Options(start=stored.circuits), say=len)
    for _ in shed_ancillas(design):
        if time.process_time() > arguments.seconds:
            break
    stimsynth.synthesize(problem, start=design.circuits).save(CIRCUITS / arguments.name)


if __name__ == "__main__":
    main()
