"""Evaluate elsewhere: the optimizer proposes designs, and you report how they did."""

import math

import indm2

# This function is never called, since all results come in through tell().
oven = indm2.Problem(
    lambda values, parameters: None,
    variables={"temperature": indm2.Real(120, 220), "minutes": indm2.Real(5, 60)},
    objectives=["energy", "cure"],
    maximize=["cure"],
    parameters={"ambient": 20},
)


def experiment(temperature: float, minutes: float, ambient: float) -> tuple[float, float]:
    """Stands in for a laboratory, or a simulator on another machine."""
    rate = 0.02 * math.exp((temperature - 160) / 30)
    return (temperature - ambient) * (10 + minutes) / 1000, 1 - math.exp(-rate * minutes)


def results_of(batch: indm2.Batch) -> list[tuple[float, float]]:
    ambient = batch.parameters["ambient"]
    return [experiment(temperature, minutes, ambient) for temperature, minutes in batch.variables]


def work(optimizer: indm2.Optimizer, until: int) -> None:
    while optimizer.generation < until:
        batch = optimizer.ask()
        optimizer.tell(batch, results_of(batch))


def main() -> None:
    optimizer = indm2.Optimizer(oven, population_size=20, seed=1)
    work(optimizer, until=20)

    late = optimizer.ask()
    optimizer.set_parameters({"ambient": 5})  # the weather turns while the batch is out
    print("late results accepted:", optimizer.tell(late, results_of(late)))

    work(optimizer, until=40)
    print(optimizer.front())


if __name__ == "__main__":
    main()
