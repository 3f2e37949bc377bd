"""How large a run is, and how much of its past fits in the room that it may take."""

from typing import Any

from indm2.problems.spec import ProblemSpec
from indm2_service.runs.records import Retention
from indm2_service.runtime.configuration import ServerConfiguration

_BYTES_PER_VALUE = 24  # of a parameter, as JSON
# A change is kept as a person or a stream sent it, and again, for a while longer, as applied.
_COPIES_OF_A_CHANGE = 4


def count_cells(optimizer: dict[str, Any], spec: ProblemSpec) -> int:
    """The numbers in one population, which is what a run's memory and time grow with."""
    rows = count_rows(optimizer["algorithm"], optimizer["population_size"], spec.n_objectives)
    constraints = sum(block.size for block in spec.constraints)
    return rows * (spec.n_variables + spec.n_objectives + constraints)


def count_rows(design: str | dict[str, Any], size: int, n_objectives: int) -> int:
    """The solutions that a design works on at once, which its settings may put above `size`."""
    if isinstance(design, str):
        return size
    if "base" in design:
        return int(design["islands"]) * count_rows(design["base"], size, n_objectives)
    swarms = (design.get("sub_swarm_size") or 0) * n_objectives
    return int(max(size, design.get("swarm_size") or 0, swarms))


def count_parameter_values(spec: ProblemSpec) -> int:
    return sum(block.size for block in spec.parameters)


def retention(configuration: ServerConfiguration, cells: int, parameter_values: int) -> Retention:
    """Changes take at most half of `keep_megabytes`, and fronts what they leave."""
    room, parameter_bytes = (
        configuration.keep_megabytes * 2**20,
        _BYTES_PER_VALUE * parameter_values,
    )
    change_bytes = _COPIES_OF_A_CHANGE * parameter_bytes + 1
    changes = max(min(configuration.keep_changes, room // 2 // change_bytes), 1)
    fitting = (room - changes * change_bytes) // (8 * cells + parameter_bytes)
    fronts = max(min(configuration.keep_fronts, fitting), 1)
    return Retention(fronts, changes, configuration.keep_changes)
