"""The entropy that comes out of a conditioning function: SP 800-90B, 3.1.5."""

import math
from dataclasses import dataclass

import numpy as np

from fastrng._checks import positive, whole
from fastrng._errors import InputError
from fastrng.entropy._presenting import Answer, Presented

# SP 800-90C counts an output as full entropy if the input holds this many bits more.
FULL_ENTROPY_MARGIN = 64
_UNVETTED_SHARE = 0.999
_MOST_BITS = 1 << 53
_LOG_2 = math.log(2)


@dataclass(frozen=True)
class Conditioning(Presented):
    """The outcome of `condition`. Print it for an answer in words.

    Attributes
    ----------
    h_out : float
        The bits of entropy in each output.
    output_entropy : float
        The standard's Output_Entropy: `h_out` before the caps on a function that is not vetted.
    minus_log2_epsilon : float
        -log2(1 - h_out / n_out), which tells apart outputs too near to full for `h_out` to.
    full_entropy : bool
        Whether SP 800-90C counts the output as full: the function is vetted, is nowhere narrower
        than its output, and is given 64 bits more than that.
    h_in, n_in, n_out, narrowest, h_prime
        As given; `narrowest` is at most `n_in`.

    Examples
    --------
    >>> from fastrng import entropy
    >>> result = entropy.condition(320, 512, 256)
    >>> result.h_out, round(result.minus_log2_epsilon, 2), result.full_entropy
    (256.0, 71.47, True)
    """

    h_out: float
    output_entropy: float
    minus_log2_epsilon: float
    full_entropy: bool
    h_in: float
    n_in: int
    n_out: int
    narrowest: int
    h_prime: float | None

    def _answer(self) -> Answer:
        kind = "a vetted function" if self.h_prime is None else "a function that is not vetted"
        headline = (
            f"{self.h_out:.6f} bits of entropy in each {self.n_out:,}-bit output of {kind}, "
            f"from {self.h_in:g} in {self.n_in:,} bits of input"
        )
        finding = (
            f"That is full entropy by SP 800-90C: it falls short of {self.n_out:,} by a share of "
            f"2^-{self.minus_log2_epsilon:.1f}."
            if self.full_entropy
            else f"That is not full entropy. SP 800-90C asks for a vetted function, nowhere "
            f"narrower than its output, and {self.n_out + FULL_ENTROPY_MARGIN:,} bits of entropy "
            "in the input."
        )
        return Answer(None, headline, [finding])


def condition(
    h_in: float,
    n_in: int,
    n_out: int,
    narrowest: int | None = None,
    *,
    h_prime: float | None = None,
) -> Conditioning:
    """The entropy of a conditioning function's output: NIST SP 800-90B, section 3.1.5.

    Parameters
    ----------
    h_in : float
        The bits of entropy in each input: its samples times their min-entropy.
    n_in, n_out : int
        The bits in each input, and in each output.
    narrowest : int, optional
        The function's narrowest internal width. By default `n_out`, as for the vetted functions.
    h_prime : float, optional
        For a function that is not vetted: the `h_bitstring` of its output, from
        ``assess(output, conditioned=True)``. Without it the function is taken to be vetted:
        HMAC, CMAC, CBC-MAC, an approved hash, Hash_df or Block_Cipher_df.

    Returns
    -------
    Conditioning

    Examples
    --------
    SHA-256 of 256 bits of entropy holds only 255:

    >>> from fastrng import entropy
    >>> entropy.condition(h_in=256, n_in=512, n_out=256).h_out
    255.0
    """
    n_in, n_out = whole("n_in", n_in, 1, _MOST_BITS), whole("n_out", n_out, 1, _MOST_BITS)
    narrowest = min(n_in, n_out if narrowest is None else whole("narrowest", narrowest, 1))
    if (h_in := positive("h_in", h_in)) > n_in:
        raise InputError(f"{n_in:,} bits of input cannot hold {h_in:g} of entropy; lower h_in")
    if h_prime is not None and (h_prime := positive("h_prime", h_prime)) > 1:
        raise InputError(f"h_prime is in bits a bit, so it must be at most 1, not {h_prime:g}")
    n = min(n_out, narrowest)
    excess = _log2_excess(h_in, n_in, n)
    lost = float(np.logaddexp2(0, excess))
    h_out = output_entropy = min(n - lost, h_in)
    if h_prime is not None:
        h_out = min(h_out, min(_UNVETTED_SHARE, h_prime) * n_out)
    if h_out < n_out - 1e-3:
        log2_shortfall = math.log2(n_out - h_out)
    else:
        log2_shortfall = math.log2(lost) if excess > -60 else excess - math.log2(_LOG_2)
    is_full = h_prime is None and n == n_out and h_in >= n_out + FULL_ENTROPY_MARGIN
    closeness = math.log2(n_out) - log2_shortfall
    return Conditioning(
        h_out, output_entropy, closeness, is_full, h_in, n_in, n_out, narrowest, h_prime
    )


def _log2_excess(h_in: float, n_in: int, n: int) -> float:
    """log2(2^n max(psi, omega) - 1), for the standard's two bounds on the likeliest output. In this
    form no difference of near-equal numbers arises, and doubles serve at any width."""
    lacking = math.expm1((h_in - n_in) * _LOG_2) / math.expm1(-n_in * _LOG_2)
    spread = (math.log2(2 * n * _LOG_2) - (n_in - n)) / 2
    # Each bound is 2^lead (1 - lacking * 2^share).
    psi = n - h_in, -n
    omega = spread, float(np.logaddexp2(0, spread)) - spread - h_in
    return max(
        lead + math.log2(rest)
        for lead, share in (psi, omega)
        if (rest := 1 - lacking * 2.0 ** min(share, 1000)) > 0
    )
