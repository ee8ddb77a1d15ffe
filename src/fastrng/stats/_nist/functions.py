"""Each test of SP 800-22 as a function, which takes all of a finite source as one sequence."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fastrng._engine.alone import read_whole
from fastrng._engine.contract import Function, Test, in_battery
from fastrng._errors import InputError, NotEnoughDataError
from fastrng._results import Result
from fastrng.stats._nist import entropy, frequency, linear, spectral, templates, walks
from fastrng.stats._nist.method import Method
from fastrng.stats._nist.sequences import LONGEST, Sequences
from fastrng.stats._nist.suite import NistTests, switch

# The functions, by the names that NIST's program and our results give their tests.
BY_TITLE: dict[str, Callable[..., Result]] = {}


def _in_battery(method: type[Method]) -> Callable[[Function], Function]:
    """In a battery, a test runs on sequences of the standard length."""

    def test(*, sts: bool = False, **parameters: Any) -> Test:
        return NistTests((method(**parameters),), sts=switch("sts", sts))

    def mark(function: Function) -> Function:
        BY_TITLE[method.title] = function
        return in_battery(test)(function)

    return mark


def _alone(method: Method, x: Any, width: int | None, sts: bool, *, least: int = 1) -> Result:
    """The standard's p-value; or, of several, the smallest times their number."""
    sts, segment = switch("sts", sts), read_whole(x, width)
    length = segment.bits
    if length > LONGEST:
        raise InputError(f"one sequence can have at most {LONGEST:,} bits; use fastrng.nist.assess")
    if reason := method.lacks(length, least=least):
        raise NotEnoughDataError(f"{method.title} does not apply to {length:,} bits: it {reason}")
    counts = method.count(Sequences(segment.stream, 0, length, 1))
    reading = method.read(counts, length, sts)
    pvalues, statistics = reading.pvalue[0], reading.statistic[0]
    if np.isnan(pvalues).any():
        raise NotEnoughDataError(
            f"{method.title} does not apply: it needs {method.unmet(length)}; pass more bits"
        )
    worst = int(np.lexsort((reading.log_bound[0], pvalues))[0])
    pvalue = min(1.0, float(pvalues[worst]) * len(pvalues))
    # Where the p-value underflows, the bound stands in for its logarithm.
    log_p = math.log(pvalue) if pvalue else min(0.0, float(reading.log_bound[0, worst]))
    shown = {"bits": length, method.counted: counts[0].squeeze()}
    if len(pvalues) > 1:
        shown |= {"labels": method.labels, "statistics": statistics, "pvalues": pvalues}
    finding = f"{method.flaw}: the sequence fails {method.names[worst]}." if pvalue < 0.01 else None
    return Result(
        method.title, float(statistics[worst]), pvalue, log_p / math.log(10), shown, finding
    )


@_in_battery(frequency.BlockFrequency)
def block_frequency(
    x: Any, width: int | None = None, *, block: int = 128, sts: bool = False
) -> Result:
    """Tests the share of ones in each block of bits (SP 800-22, 2.2).

    It catches a bias that comes and goes, even if it evens out over the whole sequence.

    Parameters
    ----------
    x : source
        Finite. All of it is one sequence.
    width : int, optional
        The bits in each word.
    block : int, optional
        The bits in a block.
    sts : bool, optional
        Whether to give the number of NIST's program, STS 2.1.2, with its rounded constants.

    Returns
    -------
    Result
        The statistic is χ², the sum over the blocks of (ones − zeros)² / block; for sound data it
        is near the number of blocks.

    Notes
    -----
    Hypothesis: the bits are independent and fair. The statistic then has the χ² law, with a degree
    of freedom for each block.

    Validity: a verdict needs 100 bits and one block. The standard advises blocks of at least 20
    bits. Blocks that are too even pass.

    References
    ----------
    NIST SP 800-22 Rev. 1a, "A statistical test suite for random and pseudorandom number generators
    for cryptographic applications", 2010, section 2.2.

    Examples
    --------
    >>> from fastrng import stats
    >>> round(stats.block_frequency([0b0110011010], 10, block=3).pvalue, 6)
    0.801252
    """
    return _alone(frequency.BlockFrequency(block), x, width, sts)


@_in_battery(frequency.LongestRun)
def longest_run_of_ones(
    x: Any, width: int | None = None, *, block: int | None = None, sts: bool = False
) -> Result:
    """Tests the longest run of ones in each block (SP 800-22, 2.4).

    Blocks are sorted into a few classes by that length. It catches long runs that are too common or
    are cut short.

    Parameters
    ----------
    x : source
        Finite. All of it is one sequence.
    width : int, optional
        The bits in each word.
    block : {8, 128, 10000}, optional
        The bits in a block. By default, the largest that the length allows.
    sts : bool, optional
        Whether to give the number of NIST's program, STS 2.1.2, with its rounded constants.

    Returns
    -------
    Result
        The statistic is Pearson's χ² over the classes; for sound data it is near 3, 5 or 6, for
        blocks of 8, 128 or 10,000 bits.

    Notes
    -----
    Hypothesis: the bits are independent and fair. The classes then have chances that a Markov chain
    gives exactly.

    Validity: from 128, 6,272 or 750,000 bits, for the three sizes of block. Runs of zeros are not
    looked at.

    References
    ----------
    NIST SP 800-22 Rev. 1a, "A statistical test suite for random and pseudorandom number generators
    for cryptographic applications", 2010, section 2.4.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> sound = np.random.default_rng(1).bytes(1000)
    >>> stats.longest_run_of_ones(sound).rejects()
    False
    >>> stats.longest_run_of_ones([0, 1] * 4000).rejects()
    True
    """
    return _alone(frequency.LongestRun(block), x, width, sts)


@_in_battery(linear.Rank)
def binary_matrix_rank(
    x: Any, width: int | None = None, *, rows: int = 32, columns: int = 32, sts: bool = False
) -> Result:
    """Tests the ranks of matrices that are filled with the bits (SP 800-22, 2.5).

    Each matrix is filled row by row, and has full rank over GF(2), one less, or lower. It catches
    linear relations among bits that lie within one matrix.

    Parameters
    ----------
    x : source
        Finite. All of it is one sequence.
    width : int, optional
        The bits in each word.
    rows, columns : int, optional
        The shape of a matrix, each from 2 to 64.
    sts : bool, optional
        Whether to give the number of NIST's program, STS 2.1.2, with its rounded constants.

    Returns
    -------
    Result
        The statistic is Pearson's χ² over the three classes; for sound data it is near 2.

    Notes
    -----
    Hypothesis: the bits are independent and fair. Matrices of 32 by 32 then fall in the classes
    with chances 0.289, 0.578 and 0.134.

    Validity: the rarest class must expect 5 matrices, which takes 38,912 bits at 32 by 32. A
    relation that spans more bits than one matrix is not seen.

    References
    ----------
    NIST SP 800-22 Rev. 1a, "A statistical test suite for random and pseudorandom number generators
    for cryptographic applications", 2010, section 2.5.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> sound = np.random.default_rng(1).bytes(5000)
    >>> stats.binary_matrix_rank(sound).rejects()
    False
    >>> stats.binary_matrix_rank(sound[:64] * 80).rejects()
    True
    """
    return _alone(linear.Rank(rows, columns), x, width, sts)


@_in_battery(spectral.Spectral)
def dft(x: Any, width: int | None = None, *, sts: bool = False) -> Result:
    """Tests the spectrum for periodic features (SP 800-22, 2.6).

    With the bits as ±1, it counts the Fourier coefficients whose size is below √(n ln 20), as 95%
    should be.

    Parameters
    ----------
    x : source
        Finite. All of it is one sequence.
    width : int, optional
        The bits in each word.
    sts : bool, optional
        Whether to give the number of NIST's program, STS 2.1.2, with its rounded constants.

    Returns
    -------
    Result
        The statistic is that count's distance from its mean, in standard deviations; for sound data
        it is between −3 and 3.

    Notes
    -----
    Hypothesis: the bits are independent and fair. The count is then close to normal. Its variance
    is n·0.95·0.05/3.79; the standard divides by 4.

    Validity: from 1,000 bits, and up to 2²⁵; or 2²⁸ if the length has no prime factor above 199.
    One peak, however tall, counts only once.

    References
    ----------
    NIST SP 800-22 Rev. 1a, "A statistical test suite for random and pseudorandom number generators
    for cryptographic applications", 2010, section 2.6.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> sound = np.random.default_rng(1).bytes(1000)
    >>> stats.dft(sound).rejects()
    False
    >>> stats.dft(sound[:50] * 20).rejects()
    True
    """
    return _alone(spectral.Spectral(), x, width, sts)


@_in_battery(templates.NonOverlappingTemplate)
def non_overlapping_template(
    x: Any,
    width: int | None = None,
    *,
    m: int = 9,
    blocks: int = 8,
    template: str | None = None,
    sts: bool = False,
) -> Result:
    """Tests how often each of many short patterns occurs (SP 800-22, 2.7).

    The patterns cannot overlap themselves, and each is counted in a few long blocks. It catches one
    that is too common or too rare.

    Parameters
    ----------
    x : source
        Finite. All of it is one sequence.
    width : int, optional
        The bits in each word.
    m : int, optional
        The bits in a pattern, from 2 to 21. At most 148 patterns are tested: all that there are at
        9.
    blocks : int, optional
        How many blocks, up to 100.
    template : str, optional
        One pattern to test, such as "001".
    sts : bool, optional
        Whether to give the number of NIST's program, STS 2.1.2, with its rounded constants.

    Returns
    -------
    Result
        The statistic is χ² over the blocks, for the worst pattern; for sound data each pattern's is
        near the number of blocks. `counts["pvalues"]` has a p-value for each pattern, and `pvalue`
        is the smallest times their number.

    Notes
    -----
    Hypothesis: the bits are independent and fair. A pattern's count in each block is then close to
    normal.

    Validity: each block must expect 4 matches, which takes 16,448 bits at the defaults.

    References
    ----------
    NIST SP 800-22 Rev. 1a, "A statistical test suite for random and pseudorandom number generators
    for cryptographic applications", 2010, section 2.7.

    Examples
    --------
    >>> from fastrng import stats
    >>> bits = [0b10100100101110010110]
    >>> round(stats.non_overlapping_template(bits, 20, blocks=2, template="001").pvalue, 6)
    0.344154
    """
    return _alone(templates.NonOverlappingTemplate(m, blocks, template), x, width, sts)


@_in_battery(templates.OverlappingTemplate)
def overlapping_template(
    x: Any, width: int | None = None, *, m: int = 9, block: int = 1032, sts: bool = False
) -> Result:
    """Tests how often several ones in a row occur in each block (SP 800-22, 2.8).

    Matches may overlap. Blocks are sorted by their number of them: 0 to 4, or more.

    Parameters
    ----------
    x : source
        Finite. All of it is one sequence.
    width : int, optional
        The bits in each word.
    m : int, optional
        How many ones.
    block : int, optional
        The bits in a block.
    sts : bool, optional
        Whether to give the number of NIST's program, STS 2.1.2, with its rounded constants.

    Returns
    -------
    Result
        The statistic is Pearson's χ² over the six classes; for sound data it is near 5.

    Notes
    -----
    Hypothesis: the bits are independent and fair. The classes then have chances that a Markov chain
    gives exactly.

    Validity: the rarest class must expect 5 blocks, which takes 73,272 bits at the defaults.

    References
    ----------
    NIST SP 800-22 Rev. 1a, "A statistical test suite for random and pseudorandom number generators
    for cryptographic applications", 2010, section 2.8.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> sound = np.random.default_rng(1).bytes(10000)
    >>> stats.overlapping_template(sound).rejects()
    False
    >>> stats.overlapping_template([0, 1] * 40_000).rejects()
    True
    """
    return _alone(templates.OverlappingTemplate(m, block), x, width, sts)


@_in_battery(entropy.Universal)
def universal(
    x: Any,
    width: int | None = None,
    *,
    block: int | None = None,
    initial: int | None = None,
    sts: bool = False,
) -> Result:
    """Tests whether the bits could be compressed, by Maurer's method (SP 800-22, 2.9).

    It averages log₂ of the distance from each short block back to the last one like it. That is
    less when some blocks are favoured.

    Parameters
    ----------
    x : source
        Finite. All of it is one sequence.
    width : int, optional
        The bits in each word.
    block : int, optional
        The bits in a block, from 3 to 16. By default 6 or more, by the length.
    initial : int, optional
        The first blocks, which are not scored: at least 10·2^block.
    sts : bool, optional
        Whether to give the number of NIST's program, STS 2.1.2, with its rounded constants.

    Returns
    -------
    Result
        The statistic is the average's distance from its mean, in standard deviations; for sound
        data it is between −3 and 3.

    Notes
    -----
    Hypothesis: the bits are independent and fair. The average is then close to normal, with the
    variance of Coron and Naccache.

    Validity: from 387,840 bits; with `block` given, from 100·2^block scored blocks.

    References
    ----------
    NIST SP 800-22 Rev. 1a, "A statistical test suite for random and pseudorandom number generators
    for cryptographic applications", 2010, section 2.9.

    U. M. Maurer, "A universal statistical test for random bit generators", 1992.

    J.-S. Coron and D. Naccache, "An accurate evaluation of Maurer's universal test", 1998.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> sound = np.random.default_rng(1).bytes(50000)
    >>> stats.universal(sound).rejects()
    False
    >>> stats.universal(sound[:30] * 2000).rejects()
    True
    """
    return _alone(entropy.Universal(block, initial), x, width, sts)


@_in_battery(linear.LinearComplexity)
def linear_complexity(
    x: Any, width: int | None = None, *, block: int = 500, sts: bool = False
) -> Result:
    """Tests the shortest shift register that makes each block (SP 800-22, 2.10).

    Its length should be very near half the block's. Blocks are sorted into seven classes by the
    difference.

    Parameters
    ----------
    x : source
        Finite. All of it is one sequence.
    width : int, optional
        The bits in each word.
    block : int, optional
        The bits in a block, from 8 to 10,000.
    sts : bool, optional
        Whether to give the number of NIST's program, STS 2.1.2, with its rounded constants.

    Returns
    -------
    Result
        The statistic is Pearson's χ² over the classes; for sound data it is near 6.

    Notes
    -----
    Hypothesis: the bits are independent and fair. The classes then have chances that follow exactly
    from the number of blocks of each complexity.

    Validity: the rarest class must expect 2 blocks, which takes 96,000 bits at the default. A
    register of more than half a block, such as the Mersenne Twister's, is not seen.

    References
    ----------
    NIST SP 800-22 Rev. 1a, "A statistical test suite for random and pseudorandom number generators
    for cryptographic applications", 2010, section 2.10.

    R. A. Rueppel, "Analysis and Design of Stream Ciphers", 1986.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> sound = np.random.default_rng(1).bytes(12000)
    >>> stats.linear_complexity(sound).rejects()
    False
    >>> stats.linear_complexity(sound[:20] * 600).rejects()
    True
    """
    return _alone(linear.LinearComplexity(block), x, width, sts)


@_in_battery(entropy.Serial)
def serial(x: Any, width: int | None = None, *, m: int = 16, sts: bool = False) -> Result:
    """Tests the frequencies of all overlapping patterns of m bits (SP 800-22, 2.11).

    It takes the first and second differences of Pearson's sum over patterns of m, m − 1 and m − 2
    bits, which allows for the overlap.

    Parameters
    ----------
    x : source
        Finite. All of it is one sequence.
    width : int, optional
        The bits in each word.
    m : int, optional
        The bits in a pattern, from 2 to 24.
    sts : bool, optional
        Whether to give the number of NIST's program, STS 2.1.2, with its rounded constants.

    Returns
    -------
    Result
        The statistic is the worse of the two differences; for sound data the first is near 2^(m−1),
        and the second near 2^(m−2). `counts["pvalues"]` has a p-value for each difference, and
        `pvalue` is the smallest times their number.

    Notes
    -----
    Hypothesis: the bits are independent and fair. Each difference then has the χ² law.

    Validity: each pattern must be expected 8 times, which takes 524,288 bits at the default.

    References
    ----------
    NIST SP 800-22 Rev. 1a, "A statistical test suite for random and pseudorandom number generators
    for cryptographic applications", 2010, section 2.11.

    I. J. Good, "The serial test for sampling numbers and other tests for randomness", 1953.

    Examples
    --------
    >>> from fastrng import stats
    >>> [round(p, 6) for p in stats.serial([0b0011011101], 10, m=3).counts["pvalues"]]
    [0.808792, 0.67032]
    """
    return _alone(entropy.Serial(m), x, width, sts)


@_in_battery(entropy.ApproximateEntropy)
def approximate_entropy(
    x: Any, width: int | None = None, *, m: int = 10, sts: bool = False
) -> Result:
    """Tests whether m bits tell anything of the next (SP 800-22, 2.12).

    It compares the frequencies of overlapping patterns of m and of m + 1 bits.

    Parameters
    ----------
    x : source
        Finite. All of it is one sequence.
    width : int, optional
        The bits in each word.
    m : int, optional
        From 1 to 23.
    sts : bool, optional
        Whether to give the number of NIST's program, STS 2.1.2, with its rounded constants.

    Returns
    -------
    Result
        The statistic is 2n(ln 2 − ApEn), for n bits; for sound data it is near 2^m.

    Notes
    -----
    Hypothesis: the bits are independent and fair. The statistic then has the χ² law with 2^m
    degrees of freedom.

    Validity: from 65,536 bits at the default. With too large an m for the length, the statistic is
    biased and rejects sound data, so only `sts=True` accepts one.

    References
    ----------
    NIST SP 800-22 Rev. 1a, "A statistical test suite for random and pseudorandom number generators
    for cryptographic applications", 2010, section 2.12.

    Examples
    --------
    >>> from fastrng import stats
    >>> round(stats.approximate_entropy([0b0100110101], 10, m=3, sts=True).pvalue, 6)
    0.261961
    """
    method = entropy.ApproximateEntropy(m)
    return _alone(method, x, width, sts, least=1 if sts else method.unbiased_bits)


@_in_battery(walks.CumulativeSums)
def cumulative_sums(x: Any, width: int | None = None, *, sts: bool = False) -> Result:
    """Tests how far the walk of the bits strays from zero (SP 800-22, 2.13).

    The walk steps up at each 1 and down at each 0, from the first bit and from the last. It catches
    a bias, even in one part only.

    Parameters
    ----------
    x : source
        Finite. All of it is one sequence.
    width : int, optional
        The bits in each word.
    sts : bool, optional
        Whether to give the number of NIST's program, STS 2.1.2, with its rounded constants.

    Returns
    -------
    Result
        The statistic is the greatest distance from zero; for sound data it is near 1.25√n, for n
        bits. `counts["pvalues"]` has a p-value for each direction, and `pvalue` is the smallest
        times their number.

    Notes
    -----
    Hypothesis: the bits are independent and fair. The walk is then close to Brownian motion, whose
    farthest point has a known law.

    Validity: from 100 bits. A walk that stays too near zero passes.

    References
    ----------
    NIST SP 800-22 Rev. 1a, "A statistical test suite for random and pseudorandom number generators
    for cryptographic applications", 2010, section 2.13.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> sound = np.random.default_rng(1).bytes(1000)
    >>> stats.cumulative_sums(sound).rejects()
    False
    >>> stats.cumulative_sums(bytes(50) + sound).rejects()
    True
    """
    return _alone(walks.CumulativeSums(), x, width, sts)


@_in_battery(walks.RandomExcursions)
def random_excursions(x: Any, width: int | None = None, *, sts: bool = False) -> Result:
    """Tests the walk's visits to each state between returns to zero (SP 800-22, 2.14).

    The walk steps up at each 1 and down at each 0. For each state from −4 to 4, its cycles are
    sorted by their visits: 0 to 4, or more.

    Parameters
    ----------
    x : source
        Finite. All of it is one sequence.
    width : int, optional
        The bits in each word.
    sts : bool, optional
        Whether to give the number of NIST's program, STS 2.1.2, with its rounded constants.

    Returns
    -------
    Result
        The statistic is Pearson's χ² over the six classes, for the worst state; for sound data each
        state's is near 5. `counts["pvalues"]` has a p-value for each state, and `pvalue` is the
        smallest times their number.

    Notes
    -----
    Hypothesis: the bits are independent and fair. A cycle then reaches the state x with a chance of
    1/(2|x|), and its further visits are geometric.

    Validity: the walk must return to zero 500 times, which 38% of sound sequences of 10⁶ bits fail
    to do; the test then does not apply. A verdict needs 100,000 bits.

    References
    ----------
    NIST SP 800-22 Rev. 1a, "A statistical test suite for random and pseudorandom number generators
    for cryptographic applications", 2010, section 2.14.

    Examples
    --------
    >>> from fastrng import stats
    >>> zigzag = [0, 1] * 4000
    >>> stats.random_excursions(zigzag).rejects()
    True
    """
    return _alone(walks.RandomExcursions(), x, width, sts)


@_in_battery(walks.RandomExcursionsVariant)
def random_excursions_variant(x: Any, width: int | None = None, *, sts: bool = False) -> Result:
    """Tests the walk's total visits to each state from −9 to 9 (SP 800-22, 2.15).

    The walk steps up at each 1 and down at each 0. It should visit each state about as often as it
    returns to zero.

    Parameters
    ----------
    x : source
        Finite. All of it is one sequence.
    width : int, optional
        The bits in each word.
    sts : bool, optional
        Whether to give the number of NIST's program, STS 2.1.2, with its rounded constants.

    Returns
    -------
    Result
        The statistic is the worst state's excess of visits, in standard deviations; for sound data
        it is between −4 and 4. `counts["pvalues"]` has a p-value for each state, and `pvalue` is
        the smallest times their number.

    Notes
    -----
    Hypothesis: the bits are independent and fair. In J cycles, the visits to x are then close to
    normal, with mean J and variance J(4|x| − 2).

    Validity: the walk must return to zero 500 times, which 38% of sound sequences of 10⁶ bits fail
    to do; the test then does not apply. A verdict needs 100,000 bits.

    References
    ----------
    NIST SP 800-22 Rev. 1a, "A statistical test suite for random and pseudorandom number generators
    for cryptographic applications", 2010, section 2.15.

    Examples
    --------
    >>> from fastrng import stats
    >>> zigzag = [0, 1] * 4000
    >>> stats.random_excursions_variant(zigzag).rejects()
    True
    """
    return _alone(walks.RandomExcursionsVariant(), x, width, sts)
