"""A checkpoint on disk: a zip of one JSON header and some .npy arrays. See docs/batch.md."""

import io
import json
import os
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from fastrng._engine.contract import Counts
from fastrng._engine.saving import replacing
from fastrng._errors import InputError, InputTypeError

FORMAT = "fastrng checkpoint"
VERSION = 1
_HEADER = "header.json"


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
                header = json.loads(archive.read(_HEADER))
                if header["format"] != FORMAT:
                    raise ValueError("its header names another format")
                if header["version"] == VERSION:
                    return _unpacked(header, archive)
        except Exception as error:  # zipfile, zlib, json and numpy each have errors of their own
            raise self.refusal(f"is damaged, or is not a checkpoint ({error})") from error
        raise InputError(
            f"the checkpoint {self._name} has format version {header['version']}, and this "
            f"fastrng reads {VERSION}; upgrade fastrng"
        )

    def write(self, saved: Saved) -> None:
        try:
            with (
                replacing(self._path) as file,
                zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            ):
                _pack(saved, archive)
        except OSError as error:
            raise InputError(
                f"cannot write the checkpoint {self._name}: {error.strerror}"
            ) from error


def is_array(value: object) -> bool:
    return isinstance(value, np.ndarray | np.generic)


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
    archive.writestr(_HEADER, json.dumps(header))


def _unpacked(header: dict[str, Any], archive: zipfile.ZipFile) -> Saved:
    def array(name: str) -> Any:
        # Reading the member whole is what checks its CRC.
        return np.lib.format.read_array(io.BytesIO(archive.read(name)), allow_pickle=False)[()]

    tests = [
        SavedTest(
            str(test["name"]),
            int(test.get("version", 1)),  # 0.1.0 wrote none
            str(test["probe"]),
            test["numbers"] | {key: array(f"{number}.{key}.npy") for key in test["arrays"]},
        )
        for number, test in enumerate(header["tests"])
    ]
    saved = replace(Saved(*(header[field.name] for field in fields(Saved))), tests=tests)
    lengths = (saved.segment_bits, saved.bits)
    if not all(type(n) is int and n > 0 for n in lengths) or saved.bits % saved.segment_bits:
        raise ValueError("it does not end with a whole segment")
    return saved
