"""Print a month of synthetic hourly prices and CO2 intensities, for a backtest of the battery.

python examples/synthetic_prices.py > examples/synthetic_prices.csv
"""

from indm2.catalogue.examples import example_feed

if __name__ == "__main__":
    print(example_feed("battery")["synthetic_prices.csv"].decode(), end="")
