"""A swarm's design at one moment of its cycle, in the terms that the kernels take."""

from typing import NamedTuple

import numpy as np

from indm2.algorithms.swarms.design import SwarmDesign
from indm2.arrays import FloatArray
from indm2.kernels import swarm, variation

_UPDATES = {"default": swarm.FREE, "limited": swarm.LIMITED, "constrained": swarm.CONSTRICTED}
_REPAIRS = {"bounds": variation.CLIP, "random": variation.REDRAW, "round": variation.WRAP}


class Mutation(NamedTuple):
    first: int
    stride: int
    kind: int
    strength: float
    probability_factor: float
    repair: int


class KernelArguments(NamedTuple):
    selection: tuple[int, bool]
    velocity_update: tuple[FloatArray, int, bool]
    mutations: tuple[Mutation, ...]


def is_scheduled(design: SwarmDesign) -> bool:
    """Whether the arguments depend on the progress."""
    return (
        design.inertia in ("increasing", "decreasing")
        or design.acceleration == "scheduled"
        or design.mutation in ("non-uniform", "thirds")
    )


def arguments_at(design: SwarmDesign, progress: float) -> KernelArguments:
    entrants = {"random": 1, "binary": 2, "tournament": design.tournament_size}
    numbers = (
        *_inertia(design, progress),
        *_acceleration(design, progress),
        design.lower_bound_factor,
        design.upper_bound_factor,
    )
    return KernelArguments(
        (entrants[design.leader_selection], design.leader_selection == "tournament"),
        (np.array(numbers), _UPDATES[design.velocity_update], design.rekick),
        _mutations(design, progress),
    )


def _inertia(design: SwarmDesign, progress: float) -> tuple[float, float]:
    if design.inertia == "constant":
        return design.weight, design.weight
    if design.inertia == "random":
        return design.weight_min, design.weight_max
    share = progress if design.inertia == "increasing" else 1 - progress
    weight = design.weight_min + (design.weight_max - design.weight_min) * share
    return weight, weight


def _acceleration(design: SwarmDesign, progress: float) -> tuple[float, float, float, float]:
    if design.acceleration == "random":
        return design.c1_min, design.c1_max, design.c2_min, design.c2_max
    c1 = design.c1_max - (design.c1_max - design.c1_min) * progress
    c2 = design.c2_min + (design.c2_max - design.c2_min) * progress
    return c1, c1, c2, c2


def _mutations(design: SwarmDesign, progress: float) -> tuple[Mutation, ...]:
    operators = {
        "polynomial": (variation.POLYNOMIAL, design.polynomial_index),
        "linked-polynomial": (variation.LINKED_POLYNOMIAL, design.linked_polynomial_index),
        "uniform": (variation.UNIFORM, design.uniform_perturbation),
        "non-uniform": (variation.NON_UNIFORM, (1 - progress) ** design.non_uniform_perturbation),
    }
    shared = design.mutation_probability_factor, _REPAIRS[design.mutation_repair]
    if design.mutation == "thirds":
        return (
            Mutation(0, 3, *operators["non-uniform"], *shared),
            Mutation(1, 3, *operators["uniform"], *shared),
        )
    return (Mutation(0, design.mutation_frequency, *operators[design.mutation], *shared),)
