"""Print a month of synthetic hourly prices and CO2 intensities, for a backtest of the battery.

python examples/synthetic_prices.py > examples/synthetic_prices.csv
"""

from datetime import datetime, timedelta

from indm2.catalogue.synthetic import market

FIRST_HOUR = datetime(2026, 6, 1)
HOURS = 31 * 24  # 30 days of decisions, and one more for the last of them to look ahead

if __name__ == "__main__":
    series = market(range(HOURS))
    print("time,price,carbon")
    for hour, (price, carbon) in enumerate(zip(series["price"], series["carbon"], strict=True)):
        print(f"{FIRST_HOUR + timedelta(hours=hour):%Y-%m-%d %H:%M},{price:g},{carbon:g}")
