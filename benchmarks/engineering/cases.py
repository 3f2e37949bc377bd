"""The problems that are measured, and their targets."""

from dataclasses import dataclass

from benchmarks.engineering.allocations import (
    LongPortfolio,
    SparsePortfolio,
    TransportPlan,
    TwoValueKnapsack,
)
from benchmarks.engineering.instance import Instance
from benchmarks.engineering.routes import TwoCostTour
from benchmarks.engineering.schedules import BatterySchedule, DayDispatch, PumpSchedule


@dataclass(frozen=True)
class EngineeringCase:
    """A family at one size.

    Attributes:
        formulas, function: The least share of the exact hypervolume, for each way to state it.
            A case with no target as a function is too large for one, and is not run so.
        settled: The most seconds from a change to the settled front, as formulas.
        first: The same to the first feasible front.
        generation: The most seconds for a generation, as a function.
    """

    family: type[Instance]
    size: int
    formulas: float
    function: float | None
    settled: float
    first: float | None = 0.1
    generation: float | None = None


CASES = {
    "battery-24": EngineeringCase(BatterySchedule, 24, 0.99, 0.93, 1),
    "battery-96": EngineeringCase(BatterySchedule, 96, 0.99, 0.85, 0.3),
    "battery-week": EngineeringCase(BatterySchedule, 672, 0.99, None, 5, first=None),
    "day-dispatch": EngineeringCase(DayDispatch, 10, 0.99, 0.97, 1, generation=0.02),
    "transport": EngineeringCase(TransportPlan, 10, 0.99, 0.98, 1),
    "portfolio": EngineeringCase(LongPortfolio, 100, 0.99, 0.99, 1),
    "sparse-portfolio": EngineeringCase(SparsePortfolio, 30, 0.97, 0.93, 5),
    "knapsack-100": EngineeringCase(TwoValueKnapsack, 100, 0.99, 0.96, 5),
    "knapsack-500": EngineeringCase(TwoValueKnapsack, 500, 0.99, 0.96, 5),
    "pumps": EngineeringCase(PumpSchedule, 24, 0.97, 0.90, 5),
    "route": EngineeringCase(TwoCostTour, 50, 0.97, 0.95, 5),
}
