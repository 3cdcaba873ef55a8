"""`stimsynth gen teleport`: teleportation from the color code to the surface code."""

import argparse

from stimsynth._noise import CODE_CAPACITY, add_noise
from stimsynth._protocols.teleport import teleportation_experiment, with_code_capacity_noise


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "--rounds counts the merged rounds. With fewer than L, the distance falls too."


def build(arguments: argparse.Namespace) -> str:
    distance = arguments.distance
    circuit = teleportation_experiment(distance, basis=arguments.basis, rounds=arguments.rounds)
    if arguments.noise == CODE_CAPACITY:
        return str(with_code_capacity_noise(circuit, distance, arguments.p))
    return str(add_noise(circuit, model=arguments.noise, p=arguments.p))
