import signal

import pytest
from hypothesis import HealthCheck, settings

from fastrng import _native

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell ignores Ctrl-C in its background jobs, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(
    params=[pytest.param(name, marks=pytest.mark.kernel) for name in _native.available_backends()]
)
def backend(request):
    """Runs a test once on each back end that this CPU has, and marks it as a kernel test."""
    previous = _native.backend()
    _native.use_backend(request.param)
    yield request.param
    _native.use_backend(previous)
