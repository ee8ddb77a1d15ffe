import pytest

from fastrng import theory
from fastrng.theory._parameters import prime_factors

MODULI = {
    "power_of_two": 2**64,
    "prime": 2**64 - 59,
    "two_primes": (2**32 - 5) * (2**32 - 17),
}


@pytest.mark.parametrize("work", [theory.period, theory.analyse])
@pytest.mark.parametrize("kind", MODULI)
def test_a_64_bit_modulus(race, kind, work):
    def from_scratch():
        prime_factors.cache_clear()
        work(6364136223846793005, 1, MODULI[kind])

    race.note(f"{race.time(from_scratch):.4f} s (goal: under 1 s)")


def test_every_middle_square_seed(race):
    race.note(f"{race.time(theory.middle_square_fates):.3f} s")
