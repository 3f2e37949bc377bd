"""The AutoMOPSO design space (Nebro et al. 2023). The defaults are SMPSO."""

from typing import Literal, Self

from pydantic import Field, model_validator

from indm2.algorithms.components.archives import Density
from indm2.inputs.settings import Settings


class SwarmDesign(Settings):
    """Every choice that tells one swarm from another."""

    swarm_size: int | None = Field(
        default=None, ge=2, le=1000, description="Particles; the population size if not given."
    )
    archive: Density = "crowding"
    initialization: Literal["random", "latin-hypercube", "scatter-search"] = "random"
    velocity_initialization: Literal["zero", "spso2007", "spso2011"] = "zero"

    mutation: Literal["polynomial", "linked-polynomial", "uniform", "non-uniform", "thirds"] = (
        Field(default="polynomial", description="thirds: non-uniform, uniform and none, in turn.")
    )
    mutation_probability_factor: float = Field(default=1.0, ge=0, le=1000)
    mutation_repair: Literal["bounds", "random", "round"] = "bounds"
    mutation_frequency: int = Field(default=6, ge=1, le=1000)
    uniform_perturbation: float = Field(default=0.5, ge=0, le=1e9)
    non_uniform_perturbation: float = Field(default=0.5, ge=0, le=100)
    polynomial_index: float = Field(default=20.0, ge=0, le=10_000)
    linked_polynomial_index: float = Field(default=20.0, ge=0, le=10_000)

    inertia: Literal["constant", "random", "increasing", "decreasing"] = "constant"
    weight: float = Field(default=0.1, ge=0, le=1)
    weight_min: float = Field(default=0.1, ge=0, le=1)
    weight_max: float = Field(default=0.5, ge=0, le=1)

    velocity_update: Literal["constrained", "default", "limited"] = Field(
        default="constrained", description="limited: the speed limit without the constriction."
    )
    acceleration: Literal["random", "scheduled"] = Field(
        default="random", description="scheduled: c1 falls and c2 rises through their ranges."
    )
    c1_min: float = Field(default=1.5, ge=0, le=10)
    c1_max: float = Field(default=2.5, ge=0, le=10)
    c2_min: float = Field(default=1.5, ge=0, le=10)
    c2_max: float = Field(default=2.5, ge=0, le=10)
    rekick: bool = Field(default=False, description="Redraw velocity components that are 0.")
    lower_bound_factor: float = Field(default=-1.0, ge=-1, le=1)
    upper_bound_factor: float = Field(default=-1.0, ge=-1, le=1)

    leader_selection: Literal["binary", "tournament", "random"] = Field(
        default="binary", description="binary: two with replacement; tournament: distinct members."
    )
    tournament_size: int = Field(default=2, ge=2, le=100)

    @model_validator(mode="after")
    def _ranges_run_upwards(self) -> Self:
        for name in ("weight", "c1", "c2"):
            if getattr(self, f"{name}_min") > getattr(self, f"{name}_max"):
                raise ValueError(f"{name}_min must not exceed {name}_max")
        return self
