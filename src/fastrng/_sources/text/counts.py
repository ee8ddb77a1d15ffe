"""A tally as text: a face and its count on each line, or a line of faces above their counts."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from fastrng._errors import InputError
from fastrng._sources.reader import Reader
from fastrng._sources.tallies import MOST_FACES, tally_reader
from fastrng._sources.text.blocks import HEAD, Row, Text, decoded, share, shown
from fastrng._sources.text.cells import STAMP
from fastrng._sources.text.tables import find_delimiter, split, used

COUNT_NAME = re.compile(
    rb"(?i)(?:\w+[ _.])?(?:counts?|cnt|freq|frequency|frequencies|tally|observed|occurr?ences?"
    rb"|times|hits|number of \w+|anzahl|effectifs?)(?:[ _.]\w+)?|count\(.*\)"
)
# Under these names of the count, or of the face, a table is a tally only if it looks like one.
_VAGUE_NAME = re.compile(rb"(?i)n|num|number|total|obs|rolls|#")
_ROW_NAME = re.compile(rb"(?i)i|n|id|idx|index|no|seq|row|sample|step|trial|t|time\w*|ms|")
_EXPECTED_NAME = re.compile(rb"(?i)expected.*|weights?|chances?")
_TOTAL = re.compile(rb"(?i)(?:grand )?(?:totals?|sum|all):?")
_COUNT = re.compile(rb"\d{1,16}|\d{1,3}(?:[,' ]\d{3}){1,4}")
_UNIQ = re.compile(rb"(?=[ \d]{7} |[ \d]{4} ) +\d+ \S+\s*")
_ARROW = re.compile(rb"(?<=\w)\s*(?::\s|=>?|->)\s*(?=\d)")
_PANDAS_FOOTER = re.compile(rb"(Name: .*)?dtype: \w+\s*")
_LONGEST = 1 << 22
_MOST_COLUMNS = 6
# With no header, a longer table of counts cannot be told from bell-shaped values.
_SURELY_FACES = 100
_FEWEST_VALUES = 20
_PROOF = math.log(1000)

# A line's number and its fields.
_Line = tuple[int, Row]


@dataclass(frozen=True)
class _Reading:
    """One way to take the lines: each with just a face and a count, either of which may be bad."""

    pairs: list[tuple[int, bytes, bytes]]
    note: str
    is_named: bool = False


def read(text: Text) -> Reader | None:
    is_stated = text.declared.format == "tally"
    if not is_stated and not (text.declared.allows() and text.declared.column is None):
        return None
    for reading in _readings(text, is_stated):
        if is_stated or reading.is_named or _looks_like_a_tally(reading):
            text.notes.extend([reading.note] * text.has_title)
            reader = tally_reader(_counts(text, reading), text.declared)
            return text.read_by(reader, "faces and their counts")
    if is_stated:
        raise InputError(
            f"a tally has a face and its count on each line, and at most {MOST_FACES:,} faces; "
            "check the input, or leave the format out"
        )
    return None


def _readings(text: Text, is_stated: bool) -> Iterator[_Reading]:
    head = text.stream.peek(HEAD)
    if is_stated or any(map(COUNT_NAME.fullmatch, re.findall(rb"\w+", head[:200]))):
        head = text.stream.peek(_LONGEST)
    if len(head) in (HEAD, _LONGEST) or head.count(b"\n") > MOST_FACES + 100:
        return
    numbered = enumerate(head.split(b"\n"), text.line)
    lines = {n: line for n, line in numbered if line.strip() and not _PANDAS_FOOTER.fullmatch(line)}
    if share(_UNIQ, list(lines.values())) == 1:
        pairs = [(n, line.split()[1], line.split()[0]) for n, line in lines.items()]
        if _are_faces([face for _, face, _ in pairs]) and not _are_row_numbers(
            [p[2] for p in pairs]
        ):
            yield _Reading(pairs, "Each count comes before its face, as from uniq -c.")
    plain = [_ARROW.sub(b"\t", line).strip(b"| \r") for line in lines.values()]
    delimiter = find_delimiter(plain, wants_columns=True)
    cut = zip(lines, (split(line, delimiter) for line in plain), strict=True)
    rows = [
        (n, list(map(_plain, row[: used(row)])))
        for n, row in cut
        if re.search(rb"\w", b"".join(row))
    ]
    for start in range(min(20, len(rows) - 2)):
        if reading := _under_header(text, rows[start], rows[start + 1 :]):
            yield reading
            return
    yield from _unnamed(rows, is_stated)


def _under_header(text: Text, header: _Line, body: list[_Line]) -> _Reading | None:
    line, names = header
    if not 2 <= len(names) <= _MOST_COLUMNS or any(map(_COUNT.fullmatch, names)):
        return None
    cells = [[row[n] if n < len(row) else b"" for _, row in body] for n in range(len(names))]
    whole = [
        n
        for n, each in enumerate(cells)
        if share(_COUNT, each) >= 0.5 and not _are_row_numbers(each)
    ]
    if column := text.declared.column:
        named = [n for n in whole if str(column) in (str(n + 1), decoded(names[n]))]
    else:
        # A short table is a tally even if its counts are spoilt, so that they are reported.
        named = [n for n, name in enumerate(names) if COUNT_NAME.fullmatch(name)]
        is_short = len(body) < _FEWEST_VALUES or not any(any(cells[n]) for n in named)
        named = [n for n in named if n in whole] or named * is_short
    counts = named or [n for n in whole if n and not column and _VAGUE_NAME.fullmatch(names[n])][:1]
    faces = [n for n, each in enumerate(cells) if n not in counts and _are_faces(each, slips=2)]
    if not counts or not faces:
        return None
    face, count = next((n for n in faces if names[n]), faces[0]), counts[0]
    if len(counts) > 1:
        raise InputError(
            f"the tally has several columns of counts ({', '.join(shown(names[n]) for n in counts)}"
            "); set the format to tally, and choose a column"
        )
    expected = [
        each for name, each in zip(names, cells, strict=True) if _EXPECTED_NAME.fullmatch(name)
    ]
    if any(len(set(each[:-1])) > 1 for each in expected):
        raise InputError(
            "the tally expects unequal counts, and a battery takes the faces as equally likely; "
            "use fastrng.sampling.goodness_of_fit, or remove that column"
        )
    note = (
        f"Under the header on line {line}, column {face + 1} {shown(names[face])} has the faces "
        f"and column {count + 1} {shown(names[count])} their counts."
    )
    are_rows = _ROW_NAME.fullmatch(names[face]) and len(body) > _SURELY_FACES
    is_named = bool(named) and not are_rows and (face < count or _are_dense(cells[face]))
    pairs = zip((n for n, _ in body), cells[face], cells[count], strict=True)
    return _Reading(list(pairs), note, is_named)


def _unnamed(rows: list[_Line], is_stated: bool) -> Iterator[_Reading]:
    def below_titles(length: int) -> tuple[list[_Line], str]:
        starts = (
            n
            for n, (_, row) in enumerate(rows)
            if len(row) >= length and _COUNT.fullmatch(row[length - 1])
        )
        start = next(starts, len(rows))
        titles = ", ".join(shown(b" ".join(row)) for _, row in rows[: min(start, 3)])
        return rows[start:], f" Skipped as a title or header: {titles}." * bool(start)

    body, skipped = below_titles(2)
    if all(len(row) <= 2 for _, row in body) and _are_faces([row[0] for _, row in body]):
        pairs = [(n, row[0], b"".join(row[1:])) for n, row in body]
        yield _Reading(pairs, f"Column 1 was taken as faces, and column 2 as counts.{skipped}")
    if len(rows) in (2, 3) and len(faces := rows[-2][1]) == len(counts := rows[-1][1]):
        pairs = [(rows[-1][0], face, count) for face, count in zip(faces, counts, strict=True)]
        if _are_faces(faces):
            note = "The last line was taken as counts, of the faces above them."
            yield _Reading(pairs[not _COUNT.fullmatch(counts[0]) :], note)
    body, skipped = below_titles(1)
    if is_stated and (len(body) == 1 or {len(row) for _, row in body} == {1}):
        cells = [(n, cell) for n, row in body for cell in row]
        pairs = [(n, b"%d" % face, cell) for face, (n, cell) in enumerate(cells, 1)]
        yield _Reading(pairs, f"Each number was taken as a count, of faces from 1.{skipped}")


def _are_faces(cells: list[bytes], slips: int = 0) -> bool:
    fewest = max(2, len(cells) - min(slips, len(cells) // 5))
    return len(set(cells)) >= fewest and share(STAMP, cells) < 0.5


def _are_dense(faces: list[bytes]) -> bool:
    """Whether they are words, bit strings, or whole numbers that fill much of their range."""
    numbers = [int(face) for face in faces if re.fullmatch(rb"-?\d{1,20}", face)]
    if len(numbers) < 2:
        return not share(re.compile(rb"[-+]?\d*[.,]\d+.*|(0x)?[0-9a-fA-F]{8,}"), faces)
    step = math.gcd(*(number - numbers[0] for number in numbers)) or 1
    are_bits = not b"".join(faces).strip(b"01")
    return are_bits or (max(numbers) - min(numbers)) // step < 4 * len(numbers)


def _are_row_numbers(cells: list[bytes]) -> bool:
    numberings = ([b"%d" % (n + start) for n in range(len(cells))] for start in (0, 1))
    return len(cells) > 2 and cells in numberings


def _looks_like_a_tally(reading: _Reading) -> bool:
    """Whether the numbers crowd about their median as counts do, where values would spread."""
    pairs = [(face, count) for _, face, count in reading.pairs if not _TOTAL.fullmatch(face)]
    counts = sorted(_count(count) for _, count in pairs if _COUNT.fullmatch(count))
    if len(counts) < max(2, 0.8 * len(pairs)) or not _are_dense([face for face, _ in pairs]):
        return False
    median, span = max(1, counts[len(counts) // 2]), counts[-1] + (not counts[0])
    log_poisson = (min(0, n * math.log(median) - median - math.lgamma(n + 1)) for n in counts)
    log_odds = sum(math.log(0.9 * math.exp(each) * span + 0.1) for each in log_poisson)
    # So few values could hardly be tested, so less proof is needed that they are counts.
    is_short = len(counts) < _FEWEST_VALUES and median >= 10 and counts[-1] < 10**7
    if log_odds > (0 if is_short else _PROOF) and len(counts) <= _SURELY_FACES:
        return True
    if (is_short and len(counts) > 2) or log_odds > _PROOF:
        raise InputError(
            "the table may be faces with their counts, or numbered values; set the format to "
            "tally for the first, or to csv for the second"
        )
    return False


def _plain(cell: bytes) -> bytes:
    """Whole numbers without the point or the exponent that numpy's savetxt gives them."""
    if re.fullmatch(rb"-?\d{1,16}(?:\.\d{0,30})?(?:[eE]\+?[01]?\d|(?<=\.0)|(?<=\.00))", cell):
        number = Decimal(cell.decode())
        return b"%d" % number if number == number.to_integral_value() else cell
    return cell


def _count(cell: bytes) -> int:
    return int(re.sub(rb"[,' ]", b"", cell))


def _counts(text: Text, reading: _Reading) -> dict[str, int]:
    counts: dict[str, int] = {}
    for line, face, cell in reading.pairs:
        fault = ""
        if not _COUNT.fullmatch(cell):
            fault = f"lacks a whole count for {shown(face)}" + f": it has {shown(cell)}" * bool(
                cell
            )
        elif _TOTAL.fullmatch(face) or (not face and line == reading.pairs[-1][0]):
            if _count(cell) != (total := sum(counts.values())):
                fault = f"has a total of {_count(cell):,}, but the counts add up to {total:,}"
            text.notes.append(f"The total on {text.unit} {line} agrees with the counts.")
        elif not face or decoded(face) in counts:
            fault = f"has the face {shown(face)}, which is empty or came before"
        else:
            counts[decoded(face)] = _count(cell)
        if fault:
            raise text.error(line, f"{fault}; mend or remove it")
    return counts
