"""The restart of InDM2 (Nebro et al. 2018): remove some members, and add as many."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from indm2.algorithms.algorithm import Algorithm
from indm2.algorithms.components.archives import Density, thin
from indm2.algorithms.components.variation import Variation
from indm2.arrays import FloatArray, IntArray
from indm2.inputs.settings import Settings
from indm2.problems.spec import ProblemSpec
from indm2.responses.response import Change, Evaluating, Response
from indm2.search.population import Population

_VARIATION = Variation(crossover_probability=1.0)


class RestartSettings(Settings):
    removal: Literal["first", "random", "crowding", "hypervolume"] = Field(
        default="random", description="Which members go."
    )
    filling: Literal["random", "mutation", "crossover"] = Field(
        default="random", description="How their replacements are made."
    )
    fraction: float = Field(default=0.5, ge=0, le=1, description="The share of members replaced.")
    archives: Literal["carry", "clear"] = Field(
        default="carry", description="Whether the archived front gets a second chance."
    )


class Restart(Response[RestartSettings]):
    def respond(self, algorithm: Algorithm[Any], change: Change) -> Evaluating:
        settings, spec, rng = self.settings, algorithm.spec, algorithm.rng
        members, stale = algorithm.members, change.stale
        size = len(members)
        keep = size - round(settings.fraction * size)
        if settings.removal == "first" or keep in (0, size):
            kept = np.arange(size - keep, size)
        elif settings.removal == "random":
            kept = np.sort(rng.permutation(size)[:keep])
        else:
            if stale:
                members, stale = (yield members.variables), False
            kept = _best_ranked(members, keep, settings.removal)

        survivors = members.take(kept)
        elite = algorithm.elite() if settings.archives == "carry" else spec.no_solutions()
        newcomers = self._newcomers(survivors.variables, size - keep, spec, rng)
        # One batch for all, since each may cost a round trip to a cluster.
        old_survivors = survivors.variables[: keep if stale else 0]
        old_elite = elite.variables[: len(elite) if change.stale else 0]
        evaluated = yield np.concatenate((old_survivors, newcomers, old_elite))
        split = len(evaluated) - len(old_elite)
        members = evaluated.take(np.arange(split))
        if not stale:
            members = survivors + members
        if change.stale:
            elite = evaluated.take(np.arange(split, len(evaluated)))

        # Survivors keep their rows, and so their sub-swarm or island.
        is_new = np.ones(size, dtype=np.bool_)
        is_new[kept] = False
        algorithm.restart(members.take(is_new.argsort(kind="stable").argsort()), elite)

    def _newcomers(
        self, survivors: FloatArray, count: int, spec: ProblemSpec, rng: np.random.Generator
    ) -> FloatArray:
        filling = self.settings.filling
        if filling == "random" or len(survivors) < (2 if filling == "crossover" else 1):
            return spec.sample(count, rng)
        parents = rng.integers(len(survivors), size=count)
        if filling == "mutation":
            return _mutants(survivors[parents], spec, rng)
        partners = (parents + rng.integers(1, len(survivors), size=count)) % len(survivors)
        pairs = np.column_stack((parents, partners)).ravel()
        children = _VARIATION.cross(survivors, pairs, spec, rng)[::2].copy()
        _VARIATION.mutate(children, spec, rng)
        return children


def _best_ranked(members: Population, keep: int, density: Density) -> IntArray:
    """Drop whole fronts from the worst on, then thin the one that is partly kept."""
    fronts = members.front_numbers()
    cut = np.sort(fronts)[keep - 1]
    whole, partial = np.flatnonzero(fronts < cut), np.flatnonzero(fronts == cut)
    partial = partial[thin(members.objectives[partial], keep - len(whole), density)]
    return np.sort(np.concatenate((whole, partial)))


def _mutants(parents: FloatArray, spec: ProblemSpec, rng: np.random.Generator) -> FloatArray:
    """Mutate each row until it differs from its parent, if any variable is free to."""
    mutants, unchanged = parents.copy(), np.arange(len(parents))
    for _ in range(1000 if (spec.lower < spec.upper).any() else 0):
        trial = parents[unchanged]
        _VARIATION.mutate(trial, spec, rng)
        mutants[unchanged] = spec.round_integers(trial, rng)
        unchanged = unchanged[(mutants[unchanged] == parents[unchanged]).all(axis=1)]
        if not len(unchanged):
            break
    return mutants
