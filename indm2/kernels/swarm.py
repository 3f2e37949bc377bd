"""The particle move of the SMPSO family (Nebro et al. 2009, 2023)."""

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import in_place, inner
from indm2.kernels.random import Stream, between, uniform
from indm2.kernels.ranking import beats, hold_tournaments
from indm2.kernels.variation import clip

FREE, LIMITED, CONSTRICTED = range(3)


@inner
def constriction(phi: float) -> float:
    """SMPSO's factor. Above 4 it is negative, and must stay so: reversing half of the moves is
    what lets the swarm escape the local fronts of ZDT4 and DTLZ3."""
    return 1.0 if phi <= 4.0 else float(2.0 / (2.0 - phi - np.sqrt(phi * phi - 4.0 * phi)))


@in_place
def move(
    x: FloatArray,
    velocity: FloatArray,
    best: FloatArray,
    archive: FloatArray,
    scores: FloatArray,
    starts: IntArray,
    lower: FloatArray,
    upper: FloatArray,
    entrants: int,
    distinct: bool,
    numbers: FloatArray,
    update: int,
    rekick: bool,
    stream: Stream,
    scratch: IntArray,
    new_x: FloatArray,
    new_velocity: FloatArray,
) -> None:
    """Fill in the new positions and velocities. Each particle's leader wins a tournament.

    `numbers` holds the ranges of inertia, c1 and c2, and then the two bounds' velocity factors.
    `scratch` has room for a row number for each particle and each member of the archive.
    """
    leaders = scratch[: len(x)]
    hold_tournaments(scores, starts, entrants, distinct, stream, scratch[len(x) :], leaders)
    at_lower, at_upper = numbers[6], numbers[7]
    for i in range(len(x)):
        # Drawn once per particle, not per dimension.
        inertia = between(stream, numbers[0], numbers[1])
        c1, c2 = between(stream, numbers[2], numbers[3]), between(stream, numbers[4], numbers[5])
        own, social = c1 * uniform(stream), c2 * uniform(stream)
        chi = constriction(c1 + c2) if update == CONSTRICTED else 1.0
        leader = np.uint64(leaders[i])
        for j in range(len(lower)):
            here = x[i, j]
            pull = own * (best[i, j] - here) + social * (archive[leader, j] - here)
            new_velocity[i, j] = chi * (inertia * velocity[i, j] + pull) + 0.0
        for j in range(len(lower) if rekick else 0):
            kick = (uniform(stream) - 0.5) * (upper[j] - lower[j])
            new_velocity[i, j] = new_velocity[i, j] or kick
        for j in range(len(lower)):
            low, high = lower[j], upper[j]
            limit = np.inf if update == FREE else (high - low) / 2
            speed = clip(new_velocity[i, j], -limit, limit)
            target = x[i, j] + speed
            factor = at_lower if target < low else 1.0
            factor = at_upper if target > high else factor
            new_x[i, j], new_velocity[i, j] = clip(target, low, high), speed * factor


@in_place
def restore_bests(
    best_x: FloatArray,
    best_objectives: FloatArray,
    best_violation: FloatArray,
    x: FloatArray,
    objectives: FloatArray,
    violation: FloatArray,
) -> None:
    """Overwrite each of the new positions that its particle's personal best beats.

    An incomparable position replaces the personal best too; the strict rule stalls ZDT4.
    """
    for i in range(len(x)):
        if beats(best_objectives, best_violation, objectives, violation, i):
            violation[i] = best_violation[i]
            for k in range(objectives.shape[1]):
                objectives[i, k] = best_objectives[i, k]
            for j in range(x.shape[1]):
                x[i, j] = best_x[i, j]
