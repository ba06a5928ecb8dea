from hypothesis import HealthCheck, settings

from numeric.reduction import compiled
from numeric.solvers import choose, small_chains

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--compiled", action="store_true", help="use numba's loops at every size")
    parser.addoption("--limbs", action="store_true", help="use LimbArrays at every size")


def pytest_configure(config):
    if config.getoption("--compiled", default=False):
        import numeric.reduction.numba_loops  # noqa: F401  (an error, if the extra is absent)

        compiled.LEAST_STATES, small_chains.MOST_STATES = 1, 0
    if config.getoption("--limbs", default=False):
        choose.FEWEST_IN_LIMBS = 0
