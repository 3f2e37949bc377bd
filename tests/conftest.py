import signal

from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# A shell's background job ignores Ctrl-C, and would pass that on to the programs under test.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# Hypothesis also draws the literals of whichever of our modules are imported so far. Its examples
# would then change with the order of the tests, in spite of the seed. It has no setting for this.
providers._get_local_constants = providers.Constants
