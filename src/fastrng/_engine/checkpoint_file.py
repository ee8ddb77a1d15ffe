"""A checkpoint on disk: a zip of one JSON header and some .npy arrays. See docs/batch.md."""

import hashlib
import io
import json
import os
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastrng._engine.contract import Counts, Test
from fastrng._engine.saving import replacing
from fastrng._errors import InputError, InputTypeError
from fastrng._fields import Fields
from fastrng._sources.layout import Layout

FORMAT = "fastrng checkpoint"
VERSION = 1
_HEADER = "header.json"
_MOST_HEADER_BYTES = 4 << 20
_MOST_UNPACKED_BYTES = 512 << 20


@dataclass(frozen=True)
class SavedTest:
    """`probe` is a digest of what the test counted in the first segment."""

    name: str
    version: int
    probe: str
    counts: Counts


@dataclass(frozen=True)
class Saved:
    """The counts of the first `bits` bits of a stream, and what tells that stream from others."""

    suite: str | list[str]
    range: int
    is_bytes: bool
    segment_bits: int
    bits: int
    first_checksum: int
    checksum: int
    stamp: str | None
    tests: Sequence[SavedTest]


class CheckpointFile:
    def __init__(self, path: Any) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputTypeError(f"checkpoint must be a path, not {type(path).__name__}")
        self._name = os.fsdecode(path)
        if "\0" in self._name:
            raise InputError(f"the checkpoint {self._name!r} is not the name of a file")
        self._path = os.path.realpath(self._name)
        folder = os.path.dirname(self._path)
        if os.path.exists(self._path) and not os.path.isfile(self._path):
            raise InputError(f"the checkpoint must be a regular file, and {self._name!r} is not")
        if not os.path.isdir(folder) or not os.access(folder, os.W_OK):
            raise InputError(f"cannot write the checkpoint {self._name}; check its folder")

    def refusal(self, why: str) -> InputError:
        return InputError(
            f"the checkpoint {self._name} {why}; name another file, or delete this one to start "
            "again"
        )

    def read(self) -> Saved | None:
        """None if there is no file yet, or only an empty one such as `mktemp` makes."""
        if not os.path.exists(self._path) or not os.path.getsize(self._path):
            return None
        try:
            with zipfile.ZipFile(self._path) as archive:
                _check_size(archive)
                header = json.loads(_member(archive, _HEADER))
                if header["format"] != FORMAT:
                    raise ValueError("its header names another format")
                if (version := Fields(header, "a valid header").whole("version")) == VERSION:
                    return _unpacked(header, archive)
        except Exception as error:  # zipfile, zlib, json and numpy each have errors of their own
            raise self.refusal(f"is damaged, or is not a checkpoint ({error})") from error
        raise InputError(
            f"the checkpoint {self._name} has format version {version}, and this "
            f"fastrng reads {VERSION}; upgrade fastrng"
        )

    def check_counts(
        self, test: Test, counts: Counts, first: Counts, bits: int, layout: Layout
    ) -> None:
        """Refuses a test's saved counts of `bits` bits unless the test can go on from them.

        `first` is what it has just counted in the first segment.
        """
        try:
            if any(_form(counts[key]) != _form(first[key]) for key in first.keys() & counts.keys()):
                raise TypeError
            # The longer stretch goes second, as a later one ends further on.
            test.merge(first or counts, counts)
            test.merge(counts, counts)
            if bits >= test.bits_needed(layout):
                test.judge(counts, layout)
                test.notes(counts, layout)
        except Exception as error:  # whatever a test makes of counts that are not its own
            raise self.refusal(f"is damaged (its counts do not fit {test.name})") from error

    def write(self, saved: Saved) -> None:
        try:
            with (
                replacing(self._path) as file,
                zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            ):
                _pack(saved, archive)
                _check_size(archive)
        except (OSError, zipfile.LargeZipFile) as error:
            why = getattr(error, "strerror", error)
            raise InputError(f"cannot write the checkpoint {self._name}: {why}") from error


def is_array(value: object) -> bool:
    return isinstance(value, np.ndarray | np.generic)


def _form(count: Any) -> tuple[int, bool]:
    """What no merge changes, though it may lengthen an array or widen its type."""
    if not is_array(count) and not isinstance(count, int | float):
        raise TypeError
    return np.ndim(count), isinstance(count, int) or np.asarray(count).dtype.kind in "biu"


def _check_size(archive: zipfile.ZipFile) -> None:
    if (
        archive.getinfo(_HEADER).file_size > _MOST_HEADER_BYTES
        or sum(info.file_size for info in archive.infolist()) > _MOST_UNPACKED_BYTES
    ):
        raise zipfile.LargeZipFile(
            f"it unpacks to over {_MOST_UNPACKED_BYTES >> 20} MiB, or its header to over "
            f"{_MOST_HEADER_BYTES >> 20} MiB"
        )


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    """Unpacks no more than the declared size, which zipfile can do only for these two methods."""
    info = archive.getinfo(name)
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it is packed by another method")
    with archive.open(info) as member:
        return member.read(info.file_size)  # which reaches the end, and so checks the CRC


def _seal(header: dict[str, Any], archive: zipfile.ZipFile) -> str:
    """Ties the header and the arrays together: a zip's own checks end when it is packed again."""
    arrays = {info.filename: info.CRC for info in archive.infolist() if info.filename != _HEADER}
    sealed = json.dumps([header | {"seal": None}, arrays], sort_keys=True)
    return hashlib.sha256(sealed.encode()).hexdigest()


def _pack(saved: Saved, archive: zipfile.ZipFile) -> None:
    tests = []
    for number, test in enumerate(saved.tests):
        arrays = [key for key, value in test.counts.items() if is_array(value)]
        # An array's place is held, since the order of the counts shows in a report's JSON.
        numbers = {key: None if key in arrays else value for key, value in test.counts.items()}
        known_by = {"name": test.name, "version": test.version, "probe": test.probe}
        tests.append({**known_by, "numbers": numbers, "arrays": arrays})
        for key in arrays:
            with archive.open(f"{number}.{key}.npy", "w", force_zip64=True) as member:
                np.save(member, test.counts[key], allow_pickle=False)
    header = {"format": FORMAT, "version": VERSION, **vars(saved), "tests": tests}
    archive.writestr(_HEADER, json.dumps(header | {"seal": _seal(header, archive)}))


def _unpacked_test(number: int, test: Fields, archive: zipfile.ZipFile) -> SavedTest:
    counts = dict(test.figures("numbers"))
    for key in dict.fromkeys(test.texts("arrays")):
        member = io.BytesIO(_member(archive, f"{number}.{key}.npy"))
        counts[key] = np.lib.format.read_array(member, allow_pickle=False)[()]
    version = test.whole("version") if test.has("version") else 1  # 0.1.0 wrote none
    return SavedTest(test.text("name"), version, test.text("probe"), counts)


def _unpacked(header: dict[str, Any], archive: zipfile.ZipFile) -> Saved:
    stored = Fields(header, "a valid header")
    if stored.has("seal") and stored.text("seal") != _seal(header, archive):
        raise ValueError("it was changed after it was saved")
    saved = Saved(
        suite=header["suite"],
        range=stored.whole("range"),
        is_bytes=stored.flag("is_bytes"),
        segment_bits=stored.whole("segment_bits", 1),
        bits=stored.whole("bits", 1),
        first_checksum=stored.whole("first_checksum"),
        checksum=stored.whole("checksum"),
        stamp=stored.text("stamp") if stored.has("stamp") else None,
        tests=[_unpacked_test(*numbered, archive) for numbered in enumerate(stored.each("tests"))],
    )
    if saved.bits % saved.segment_bits:
        raise ValueError("it does not end with a whole segment")
    return saved
