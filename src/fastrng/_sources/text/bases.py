"""Tokens that are large integers written in some base, written out again with their leading zeros.

As they stand, their first symbols are uneven however sound the integers are.
"""

import itertools
import math
import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fastrng._sources.text.alphabets import HEX, STANDARD, Alphabet, find_pattern
from fastrng._sources.text.blocks import Text, shown

_LONGEST = 200
_SAMPLE = 2000
# The log of the odds that an encoding needs in its favour.
_PROOF = math.log(1e4)
_TOKEN = re.compile(rb"\S+")
_FOREIGN = 255


@dataclass(frozen=True)
class _Encoding:
    """Integers of `bits` bits, in at most `digits` digits after a prefix.

    With no `bits`, any integer of so many digits may come, and only the zeros are put back.
    """

    alphabet: Alphabet
    prefix: bytes
    digits: int
    bits: int = 0
    # Bits that fill the last digit, as in base 64; and what follows it.
    spare: int = 0
    suffix: bytes = b""

    def padded(self, tokens: list[bytes]) -> list[bytes]:
        zero, start, end = self.alphabet.symbols[:1].encode(), len(self.prefix), -len(self.suffix)
        return [token[start : end or None].rjust(self.digits, zero) for token in tokens]

    def values(self, tokens: list[bytes]) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """The bytes of each integer, the highest first; and which tokens are none."""
        bodies, symbols = self.padded(tokens), self.alphabet.symbols.encode()
        table = np.full(256, _FOREIGN, np.uint8)
        table[list(symbols)] = np.arange(len(symbols))
        characters = np.array(bodies, f"S{self.digits}").view(np.uint8).reshape(-1, self.digits)
        digits = table[characters]
        is_bad = (digits == _FOREIGN).any(axis=1) | np.array(
            [
                len(body) > self.digits
                or not (token.startswith(self.prefix) and token.endswith(self.suffix))
                for token, body in zip(tokens, bodies, strict=True)
            ]
        )
        # Horner's rule, on limbs of 32 bits. The spare bits are moved to a byte of their own.
        limbs = np.zeros((self.digits // 4 + 2, len(tokens)), np.uint64)
        steps = [(len(symbols), digit) for digit in digits.T]
        for factor, digit in [*steps, (256 >> self.spare, np.uint8(0))]:
            carry = digit.astype(np.uint64)
            for limb in limbs[::-1]:
                total = limb * np.uint64(factor) + carry
                limb[:], carry = total & np.uint64(0xFFFFFFFF), total >> np.uint64(32)
        return np.ascontiguousarray(limbs.T, ">u4").view(np.uint8)[:, :-1], is_bad


def in_full(text: Text, sample: list[bytes]) -> tuple[Text, str] | None:
    """The text with each integer in full, and what its columns are. None for any other tokens."""
    if (encoding := _find(sample[:_SAMPLE])) is None:
        return None
    bits = encoding.bits

    def rewrite(block: bytes, line: int) -> bytes:
        if not (tokens := block.split()):
            return block
        values, is_bad = encoding.values(tokens)
        digits = np.unpackbits(values, axis=1)
        is_bad |= digits[:, :-bits].any(axis=1)
        if is_bad.any():
            bad = tokens[is_bad.argmax()]
            raise text.error(
                line + block.count(b"\n", 0, block.find(bad)),
                f"has {shown(bad)}, which is no integer in {encoding.alphabet.name} like the "
                "other tokens; mend or remove it",
            )
        if bits % 8:
            plain = iter((digits[:, -bits:] + ord("0")).view(f"S{bits}").ravel().tolist())
        elif bits:
            plain = iter(values[:, -bits // 8 :].tobytes().hex(" ", bits // 8).encode().split())
        else:
            plain = (encoding.prefix + body for body in encoding.padded(tokens))
        return _TOKEN.sub(lambda _: next(plain), block)

    if not bits:
        text.notes.append("The tokens are integers of uneven length; their zeros were put back.")
        return text.rewritten(rewrite), "character"
    base, column = ("binary", "bit") if bits % 8 else ("hex", "hex digit")
    name = encoding.alphabet.name
    text.notes.append(f"Each token is an integer of {bits} bits in {name}, rewritten in {base}.")
    return text.rewritten(rewrite), column


def _find(sample: list[bytes]) -> _Encoding | None:
    ends = zip(min(sample), max(sample), strict=False)
    prefix = bytes(a for a, _ in itertools.takewhile(lambda pair: pair[0] == pair[1], ends))
    suffix = b"=" * (len(sample[0]) - len(sample[0].rstrip(b"=")))
    bodies = [token[len(prefix) :].removesuffix(suffix) for token in sample]
    shortest, digits = min(map(len, bodies)), max(map(len, bodies))
    if not 4 <= shortest <= digits <= _LONGEST:
        return None
    tails = np.frombuffer(b"".join(body[-shortest:] for body in bodies), np.uint8)
    found = find_pattern(tails.reshape(-1, shortest), None).alphabet
    orders = [each for each in STANDARD if set(each.symbols) == set(found.symbols)]
    plain = [_Encoding(alphabet, prefix, digits, suffix=suffix) for alphabet in orders]
    for encoding in plain if found != HEX else []:
        if bits := _bits(encoding, sample, is_ragged=shortest < digits):
            return replace(encoding, bits=bits)
        uuid = replace(
            encoding, bits=128, spare=digits * (len(found.symbols).bit_length() - 1) - 128
        )
        if len(found.symbols) in (32, 64) and 0 < uuid.spare < 5 and _are_uuids(uuid, sample):
            return uuid
    # Without padding, one integer in `radix` is a digit short, and none starts with 0.
    short, radix = sum(len(body) < digits for body in bodies), len(found.symbols)
    is_unpadded = 0 < short < 3 + 4 * len(sample) / radix and 3 * short < len(sample)
    zero = found.symbols[0].encode()
    if (
        plain
        and is_unpadded
        and len(sample) > radix
        and not any(b.startswith(zero) for b in bodies)
    ):
        if found == HEX and any(body != body.lower() for body in bodies):
            return replace(plain[0], alphabet=Alphabet("hex", HEX.symbols.upper()))
        return plain[0]
    return None


def _bits(encoding: _Encoding, sample: list[bytes], *, is_ragged: bool) -> int:
    """The width of the integers, if they fill whole bytes, but for a sign, and not their digits."""
    values, is_bad = encoding.values(sample)
    if is_bad.mean() > 0.03:
        return 0
    integers = sorted(int.from_bytes(value.tobytes()) for value in values[~is_bad])
    bits, count = integers[-1].bit_length(), len(integers)
    if bits % 8 not in (0, 7) or bits < 31 or count * math.log(integers[-1] / 2**bits) < -16:
        return 0
    room = encoding.digits * math.log(len(encoding.alphabet.symbols)) - bits * math.log(2)
    is_spread = 0.2 < integers[count // 2] / 2**bits < 0.8
    return bits if is_spread and (count * room > _PROOF or (is_ragged and room > 0)) else 0


def _are_uuids(encoding: _Encoding, sample: list[bytes]) -> bool:
    values, is_bad = encoding.values(sample)
    versions, variants = values[~is_bad, -10] >> 4, values[~is_bad, -8] >> 6
    return len(versions) > 4 and np.ptp(versions) == 0 and bool((variants == 2).all())
