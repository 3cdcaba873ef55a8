"""The picture of a design: its placement and each layer, on the device."""

import networkx as nx
import stim

from stimsynth._core.gates import is_one_qubit_part
from stimsynth._design.request import Request
from stimsynth._periods.period import Period
from stimsynth._problem.device import Device

_MARGIN = 1  # How far the picture reaches past the qubits in use, in couplers.
_MOST_DEGREE = 8  # Past this, the idle couplers would hide those in use.
MOST_LAYERS = 160


def svg_of(
    request: Request,
    period: Period,
    circuit: stim.Circuit,
    caption: list[str],
    most_layers: int = MOST_LAYERS,
) -> str:
    from stimsynth._drawing.circuits import draw_layers  # Only one process needs matplotlib.

    device = request.device
    near = nx.multi_source_dijkstra_path_length(request.graph, set(period.qubits), cutoff=_MARGIN)
    shown = request.graph.subgraph(near)
    edges = list(shown.edges)
    if max(degree for _, degree in shown.degree) > _MOST_DEGREE:
        edges = [op.place for layer in period.layers for op in layer if op.is_two_qubit]
    labels = list(device.labels) or [""] * (device.qubits[-1] + 1)
    sites = {site: qubit for qubit, site in period.sites.items()}
    for site, qubit in sites.items():
        labels[site] = f"q{qubit} {labels[site]}".strip()
    board = Device(edges, data=list(sites), coords=device.coords, labels=labels)
    whole_gates = stim.Circuit(
        "\n".join(str(item) for item in circuit if not is_one_qubit_part(item))
    )
    picture = draw_layers(whole_gates, board, None, caption, most_moments=most_layers)
    return picture._repr_svg_()
