import flint
import numpy as np
import pytest


@pytest.fixture(scope="session")
def constants():
    """The first million bits of e and of π, integer part included."""
    with flint.ctx.workprec(10**6 + 64):
        values = {"e": flint.arb.const_e(), "pi": flint.arb.pi()}
        scaled = {name: (value * 2 ** (10**6 - 2)).floor() for name, value in values.items()}
    packed = {name: int(x.unique_fmpz()).to_bytes(125_000, "big") for name, x in scaled.items()}
    return {name: np.unpackbits(np.frombuffer(data, np.uint8)) for name, data in packed.items()}
