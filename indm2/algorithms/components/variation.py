"""Crossover and mutation, each kind of variable by its own operators."""

import numpy as np
from pydantic import Field

from indm2.algorithms.components import permutations
from indm2.arrays import FloatArray, IntArray
from indm2.inputs.settings import Settings
from indm2.kernels import variation
from indm2.kernels.random import new_stream
from indm2.problems.spec import ProblemSpec


class Variation(Settings):
    """Crossover followed by mutation.

    | Variables | Crossover | Mutation |
    |---|---|---|
    | real, integer | simulated binary (SBX) | polynomial |
    | binary, choice | uniform or two-point | any other value |
    | permutation | order | inversion, insertion or swap |
    """

    crossover_probability: float = Field(default=0.9, ge=0, le=1)
    crossover_index: float = Field(default=20.0, ge=0, le=10_000)
    mutation_probability_factor: float = Field(default=1.0, ge=0, le=1000)
    mutation_index: float = Field(default=20.0, ge=0, le=10_000)

    def cross(
        self, x: FloatArray, parents: IntArray, spec: ProblemSpec, rng: np.random.Generator
    ) -> FloatArray:
        """Two children for each two of `parents`, which are rows of `x`."""
        probability, index = self.crossover_probability, self.crossover_index
        if _is_numeric(spec):
            return variation.crossover(
                x, parents, spec.lower, spec.upper, probability, index, new_stream(rng)
            )
        children = x[parents]
        crossed = np.repeat(rng.random(len(parents) // 2) < probability, 2)
        children[crossed] = _crossed(children[crossed], index, spec, rng)
        return children

    def mutate(self, x: FloatArray, spec: ProblemSpec, rng: np.random.Generator) -> None:
        """Change each variable in place with probability factor / n.

        A permutation of k items counts as k variables, and makes one move at most.
        """
        probability = self.mutation_probability_factor / spec.n_variables
        upper = spec.upper
        if not _is_numeric(spec):
            _mutate_discrete(x, probability, spec, rng)
            others, upper = spec.columns("binary", "choice", "permutation"), upper.copy()
            upper[others] = spec.lower[others]  # the kernel passes over fixed variables
        variation.mutate(
            x,
            0,
            1,
            spec.lower,
            upper,
            variation.POLYNOMIAL,
            self.mutation_index,
            probability,
            variation.CLIP,
            new_stream(rng),
        )


def _is_numeric(spec: ProblemSpec) -> bool:
    return spec.kinds <= {"real", "integer"}


def _crossed(
    parents: FloatArray, index: float, spec: ProblemSpec, rng: np.random.Generator
) -> FloatArray:
    """The children of rows 0 and 1, of rows 2 and 3, and so on."""
    rows, pairs = np.arange(len(parents)), len(parents) // 2
    mates = parents[rows ^ 1]
    children = variation.crossover(
        parents, rows, spec.lower, spec.upper, 1.0, index, new_stream(rng)
    )
    if len(columns := spec.columns("binary", "choice")):
        # Uniform crossover suits a selection, and two-point crossover keeps a schedule's runs.
        uniform = rng.random((pairs, len(columns))) < 0.5
        two_point = permutations.segments(pairs, len(columns), rng)
        exchanged = np.where(rng.random((pairs, 1)) < 0.5, uniform, two_point).repeat(2, axis=0)
        children[:, columns] = np.where(exchanged, mates[:, columns], parents[:, columns])
    for places in spec.permutations:
        own = parents[:, places].astype(np.int64)
        kept = permutations.segments(pairs, own.shape[1], rng).repeat(2, axis=0)
        children[:, places] = permutations.order_crossover(own, own[rows ^ 1], kept)
    return children


def _mutate_discrete(
    x: FloatArray, probability: float, spec: ProblemSpec, rng: np.random.Generator
) -> None:
    columns = spec.columns("binary", "choice")
    rows, chosen = (rng.random((len(x), len(columns))) < probability).nonzero()
    columns = columns[chosen]
    steps = 1 + np.floor(rng.random(len(rows)) * spec.span[columns])
    lower = spec.lower[columns]
    x[rows, columns] = lower + (x[rows, columns] - lower + steps) % (spec.span[columns] + 1)
    for places in spec.permutations:
        moved = rng.random(len(x)) < probability * (places.stop - places.start)
        x[moved, places] = permutations.mutated(x[moved, places].astype(np.int64), rng)
