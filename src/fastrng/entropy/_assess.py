"""The non-IID track: SP 800-90B, 3.1.3 and 6.2."""

from dataclasses import dataclass
from typing import Any

from fastrng._engine.counter import worker_count
from fastrng.entropy import _explaining as words
from fastrng.entropy._estimate import TITLES, Estimate
from fastrng.entropy._estimators import Progress, estimate_all
from fastrng.entropy._presenting import Answer, Presented
from fastrng.entropy._reading import STANDARD_SAMPLES, Samples, read_samples
from fastrng.entropy._repeat import Repeat
from fastrng.entropy._sequence import Sequence


@dataclass(frozen=True)
class Assessment(Presented):
    """The outcome of `assess`. Print it for an answer in words.

    Attributes
    ----------
    min_entropy : float
        The assessed bits a sample: the least of `h_original` and ``width * h_bitstring``.
    h_original : float or None
        The least estimate on the samples. None for conditioned data.
    h_bitstring : float or None
        The least estimate on their bits, in bits a bit. None for data of two values.
    estimates : tuple of Estimate
        Those that apply, on the samples and then on the bitstring.
    limiting : Estimate
        The one that set `min_entropy`.
    samples_for_256_bits : int or None
        How many samples a vetted conditioner needs for 256 bits of full entropy. None if they
        have no entropy.
    repeat : Repeat
        The longest stretch that occurs twice.
    samples, width, distinct : int
        How many samples were assessed, the bits in each, and how many values occur.
    notes : tuple of str
        How the source was read.

    Examples
    --------
    >>> from fastrng import entropy
    >>> result = entropy.assess(list(range(10)) * 1000)
    >>> result.min_entropy, result.width, result.distinct
    (0.0, 4, 10)
    """

    min_entropy: float
    h_original: float | None
    h_bitstring: float | None
    estimates: tuple[Estimate, ...]
    limiting: Estimate
    samples_for_256_bits: int | None
    repeat: Repeat
    samples: int
    width: int
    distinct: int
    notes: tuple[str, ...]

    def _answer(self) -> Answer:
        series = words.by_data(self.estimates, self.width)
        table, chart = words.side_by_side(series, self.width)
        is_raw = self.h_original is not None
        first = next(iter(series.values()))
        value_bits = self.width if is_raw and self.distinct > 2 else 1
        findings = [
            *words.too_few(self.samples),
            words.what_set_it(self.limiting),
            *words.about_the_source(first, self.repeat, value_bits),
        ]
        if is_raw:
            findings += words.how_to_use(self.min_entropy, self.distinct == 2)
        else:
            findings.append(f"As conditioned output, it has h′ = {self.h_bitstring:.6f} a bit.")
        headline = words.headline(self.min_entropy, self.width, self.samples, "non-IID track")
        return Answer(None, headline, findings, [table], self.notes, chart)


def assess(
    source: Any,
    width: int | None = None,
    *,
    n: float | None = None,
    packed: bool = False,
    truncate: bool = False,
    conditioned: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """Estimates a noise source's min-entropy, by the non-IID track of NIST SP 800-90B.

    The result is the least of ten estimates (section 6.3), on the samples and on their bits. Each
    is a 99% lower bound under its own model. None can tell noise from a good deterministic
    generator, so give raw samples, from before any conditioning. This is not a certification.

    Parameters
    ----------
    source : path, array, bytes, file, generator, or the result of `fastrng.read`
        Each of its numbers is a sample; raw bytes hold one each.
    width : int, optional
        The bits in a sample; by default, up to the highest that is ever set. Samples of more than
        8 bits are reduced to the lowest 8 that vary (section 6.4).
    n : int, optional
        How many samples to take, or ``math.inf`` for all. By default 10^6 of a generator, and of
        anything else up to 10^7, or 8 * 10^7 bits of narrower ones. The limit is 10^9 bits.
    packed : bool
        Cut the source's bits, highest first, into samples of `width` bits, by default 1.
    truncate : bool
        Take only the first 10^6 bits of the bitstring, as section 3.1.3 allows.
    conditioned : bool
        The data is a conditioner's output: assess its bitstring alone (section 3.1.5.2).
    workers : int, optional
        Threads; by default one for each core. The result does not depend on it.
    progress : callable, optional
        Called, from any thread, with the name of a stage, the work done and the work in all.

    Returns
    -------
    Assessment

    Raises
    ------
    NotEnoughDataError
        For fewer than 20 samples. The standard asks for 10^6, and the answer says so.
    InputError
        If all samples are equal, or one is wider than `width`.

    Examples
    --------
    A coin that falls heads 7 times in 10 has 0.515 bits:

    >>> import numpy as np
    >>> from fastrng import entropy
    >>> result = entropy.assess(np.random.default_rng(1).random(100_000) < 0.7)
    >>> round(result.estimates[0].min_entropy, 1), round(result.min_entropy, 1)
    (0.5, 0.3)
    >>> result.limiting.name
    'compression'
    """
    threads = worker_count(workers)
    samples = read_samples(source, width, n, packed)
    original = Sequence.of(samples.values)
    sequences = sequences_to_assess(samples, original, truncate, conditioned)
    found = estimate_all(sequences, threads, progress)
    estimates = tuple(estimate for each, _ in found for estimate in each)
    limiting = min(estimates, key=lambda estimate: words.in_bits_a_sample(estimate, samples.width))
    min_entropy = words.in_bits_a_sample(limiting, samples.width)
    notes = [*samples.notes]
    if left_out := [
        title for name, title in TITLES.items() if name not in {e.name for e in estimates}
    ]:
        notes.append(f"These estimates do not apply, and were left out: {', '.join(left_out)}.")
    return Assessment(
        min_entropy,
        least(estimates, "original"),
        least(estimates, "bitstring"),
        estimates,
        limiting,
        words.samples_for(words.KEY_BITS, min_entropy),
        found[0][1],
        len(samples),
        samples.width,
        original.k,
        tuple(notes),
    )


def sequences_to_assess(
    samples: Samples, original: Sequence, truncate: bool, conditioned: bool
) -> list[Sequence]:
    """Data of two values is its own bitstring."""
    if original.k == 2 and not conditioned:
        return [original]
    bits = Sequence.of_bits(samples.values, samples.width, STANDARD_SAMPLES if truncate else None)
    return [bits] if conditioned else [original, bits]


def least(estimates: tuple[Estimate, ...], data: str) -> float | None:
    return min((each.min_entropy for each in estimates if each.data == data), default=None)
