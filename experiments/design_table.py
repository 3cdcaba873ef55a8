"""Designed rounds against the published hand designs, under the same noise and decoder.

FOLDER holds `yardstick.py`, `hand-designs/` and `codes/`, as docs/design.md describes. Each row is
one `stimsynth design` with one worker and seed 0, from shuffled files. Where a row has a target
rate, the yardstick then samples it afresh.
"""

import argparse
import importlib
import math
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import stim

import stimsynth
from experiments.design_rows import Row, rows
from experiments.design_runs import folder_of, kept, run_design, table_parser
from experiments.markdown import print_table

_DECODER = "stimsynth-accurate"
_FEW_ERRORS = 20  # Below this a rate is given as its 95% interval.
_FIRST_COLUMNS = ("Problem", "Qubits", "Layers", "Distance", "Failures a round")
_AGAINST_HAND = ("Hand design", "Ratio", "Ratio a layer", "Target")
_FURTHER_COLUMNS = {
    "grid": _AGAINST_HAND,
    "any": ("Target",),
    "hex": _AGAINST_HAND,
    "dead": _AGAINST_HAND,
    "untargeted": ("Hand design", "Ratio"),
}


def main() -> None:
    parser = table_parser(__doc__, "design_table")
    parser.add_argument("--groups", default=",".join(_FURTHER_COLUMNS), help="a table for each")
    parser.add_argument("--jobs", type=int, default=2, help="rows at once")
    arguments = parser.parse_args()
    groups = arguments.groups.split(",")
    if unknown := set(groups) - set(_FURTHER_COLUMNS):
        parser.error(f"no group {min(unknown)!r}; the groups are {', '.join(_FURTHER_COLUMNS)}")
    chosen = [row for row in rows() if row.group in groups and arguments.match in row.name]
    hands = dict.fromkeys((r.against, d) for r in chosen if r.against for d in _decoders(r))
    megabytes = 0.0
    with ProcessPoolExecutor(arguments.jobs) as pool:
        list(pool.map(partial(_hand_score, arguments), hands))
        for group in dict.fromkeys(row.group for row in chosen):
            own = [row for row in chosen if row.group == group]
            lines = [line for each in pool.map(partial(_lines, arguments), own) for line in each]
            header = (*_FIRST_COLUMNS, *_FURTHER_COLUMNS[group], "s")
            print_table(header, ([line.get(key, "") for key in header] for line in lines))
            megabytes = max(megabytes, *(line.get("MB", 0) for line in lines))
    print(f"No run took more than {megabytes:.0f} MB.")


def _decoders(row: Row) -> list[str]:
    return [_DECODER, "tesseract"] if (row.against or "").endswith("d3") else [_DECODER]


def _score(shared: Path, folder: Path, decoder: str, errors: int) -> dict:
    """`errors` is for each basis."""
    sys.path.insert(0, str(shared))
    yardstick = importlib.import_module("yardstick")
    method = decoder
    if decoder == _DECODER:
        model = yardstick.with_noise(yardstick.load(folder)[0]).detector_error_model()
        method = stimsynth.sinter_decoders()[decoder].compile_decoder_for_dem(dem=model)._method
    return yardstick.score(folder, decoder, errors)._asdict() | {"method": method}


def _errors_for(against: str | None, decoder: str) -> int:
    is_slow = against == "surface_d5" or decoder != _DECODER
    return 100 if against == "superdense_d7" else 250 if is_slow else 500


def _hand_score(arguments: argparse.Namespace, key: tuple[str, str]) -> dict:
    name, decoder = key
    folder, errors = arguments.shared / "hand-designs" / name, _errors_for(name, decoder)
    if name != "superdense_d7" and decoder == _DECODER:
        errors *= 2  # These are quick, or serve several rows.
    compute = partial(_score, arguments.shared, folder, decoder, errors)
    return kept(arguments.work / f"{name}.{decoder}.json", compute)


def _lines(arguments: argparse.Namespace, row: Row) -> list[dict]:
    """For each decoder of the row, its cells by column."""
    folder = folder_of(arguments, row)
    flags = ["--max-qubits", row.max_qubits] if row.max_qubits else []
    flags += ["--min-distance", row.min_distance] if row.min_distance else []
    if not (report := run_design(arguments, row, folder, row.seconds, *flags)):
        return [{"Problem": row.name, "Qubits": "no answer", "Target": "not met"}]
    least, most = (report["circuit_distance"][key] for key in ("at_least", "at_most"))
    return [
        {
            "Problem": row.name if decoder == _DECODER else f"the same, with {decoder}",
            "Qubits": report["qubits"],
            "Layers": report["layers"],
            "Distance": least if least == most else f"{least} to {most}",
            "s": round(report["wall"]),
            "MB": report["megabytes"],
            **_judged(arguments, row, folder, report, decoder),
        }
        for decoder in _decoders(row)
    ]


def _judged(
    arguments: argparse.Namespace, row: Row, folder: Path, report: dict, decoder: str
) -> dict[str, str]:
    """Our rate, the hand design's, the two ratios and the verdict. Two standard errors count."""
    rate, errors = report["failure"]["value"] or 0, report["failure"]["errors"]
    cells, targets = {}, {}
    if row.ratio or row.rate:
        compute = partial(
            _score, arguments.shared, folder, decoder, _errors_for(row.against, decoder)
        )
        ours = kept(folder / f"{decoder}.json", compute)
        rate, errors = ours["per_round"], ours["errors"]
    if row.against:
        hand = _hand_score(arguments, (row.against, decoder))
        ratio = rate / hand["per_round"]
        spread = math.sqrt(1 / max(1, errors) + 1 / hand["errors"])
        cells["Hand design"] = _counted(hand["per_round"], hand["errors"])
        cells["Ratio"] = f"{ratio:.2f} ± {ratio * spread:.2f}"
    if row.ratio:
        a_layer = ours["per_layer"] / hand["per_layer"]
        cells["Ratio a layer"] = f"{a_layer:.2f}"
        is_low = max(ratio, a_layer / 1.25) * (1 - 2 * spread) <= row.ratio
        targets[f"{row.ratio}"] = is_low and ours["method"] == hand["method"]
    if row.rate:
        targets[f"{row.rate}"] = rate * (1 - 2 / math.sqrt(errors)) <= row.rate
    if row.proved:
        targets[f"distance {row.proved}"] = report["circuit_distance"]["at_least"] >= row.proved
    if row.cnot_layers:
        layers = str(stim.Circuit.from_file(folder / "round.stim")).split("TICK")
        count = sum("CX" in layer for layer in layers)
        targets[f"{row.cnot_layers} CNOT layers, has {count}"] = count <= row.cnot_layers
    cells["Target"] = "; ".join(
        f"{key}: {'met' if is_met else 'not met'}" for key, is_met in targets.items()
    )
    interval = "{low:.1e} to {high:.1e} ({errors})".format_map(report["failure"])
    cells["Failures a round"] = interval if errors < _FEW_ERRORS else _counted(rate, errors)
    return cells


def _counted(rate: float, errors: int) -> str:
    return f"{rate:.2e} ({errors})"


if __name__ == "__main__":
    main()
