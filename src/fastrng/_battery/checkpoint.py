"""Saves a run's counts as it goes, so that it can be resumed. docs/batch.md has the format."""

import hashlib
import json
import os
import tempfile
import time
import zipfile
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from fastrng._battery.plan import Plan, Tally
from fastrng._errors import InputError, InputTypeError
from fastrng._sources.segment import Segment

FORMAT = "fastrng checkpoint"
VERSION = 1
_SECONDS_BETWEEN_SAVES = 2.0
_START_AFRESH = "name another file, or delete this one to start again"


class Checkpoint:
    """`tally` is what an earlier run on the same stream had counted, if there was one."""

    def __init__(self, path: Any, plan: Plan, size: int | None, stop: float) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputTypeError(f"checkpoint must be a path, not {type(path).__name__}")
        self.tally = Tally(0, {})
        self._path = os.path.realpath(path)
        self._plan = plan
        self._run = {
            "tests": [repr(test) for test in plan.tests],
            "layout": asdict(plan.layout),
            "segment_bits": plan.segment_bits,
            "size": size,
        }
        self._fingerprint: str | None = None
        self._saved_at = -_SECONDS_BETWEEN_SAVES
        if os.path.exists(self._path):
            self._load()
        elif not os.access(os.path.dirname(self._path), os.W_OK):
            raise InputError(f"cannot write the checkpoint {path}: no folder there can be written")
        self._saved_bits = self.tally.bits
        if self.tally.bits > stop:
            raise self._refusal(f"is already past the {int(stop):,} bits asked for")

    def recognise(self, first: Segment) -> None:
        """Checks that the stream starts as it did before."""
        fingerprint = hashlib.sha256(first.stream[: first.bits // 64].data).hexdigest()
        if self._fingerprint not in (None, fingerprint):
            raise self._refusal("comes from other data")
        self._fingerprint = fingerprint

    def offer(self, tally: Tally) -> None:
        """Keeps a tally that ends with a whole segment, and saves it if it is time to."""
        if tally.bits % self._plan.segment_bits == 0:
            self.tally = tally
            if time.monotonic() - self._saved_at >= _SECONDS_BETWEEN_SAVES:
                self.save()

    def save(self) -> None:
        if self.tally.bits == self._saved_bits:
            return
        numbers: dict[str, Any] = {}
        arrays: dict[str, Any] = {}
        for test, counts in self.tally.counts.items():
            for key, value in counts.items():
                is_array = isinstance(value, np.ndarray | np.generic)
                (arrays if is_array else numbers)[f"{test}.{key}"] = value
        header = {
            "format": FORMAT,
            "version": VERSION,
            "run": self._run,
            "fingerprint": self._fingerprint,
            "bits": self.tally.bits,
            "numbers": numbers,
        }
        self._write(header, arrays)
        self._saved_at, self._saved_bits = time.monotonic(), self.tally.bits

    def _write(self, header: dict[str, Any], arrays: dict[str, Any]) -> None:
        """Writes beside the checkpoint and renames, so that a kill leaves the old one whole."""
        folder, name = os.path.split(self._path)
        temporary = ""
        try:
            descriptor, temporary = tempfile.mkstemp(".partial", f"{name}.", folder)
            with open(descriptor, "wb") as file:
                with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                    archive.writestr("header.json", json.dumps(header))
                    for key, array in arrays.items():
                        with archive.open(f"{key}.npy", "w") as member:
                            np.save(member, array, allow_pickle=False)
                file.flush()
                os.fsync(descriptor)
            os.replace(temporary, self._path)
        except OSError as error:
            raise InputError(
                f"cannot write the checkpoint {self._path}: {error.strerror}"
            ) from error
        finally:
            with suppress(FileNotFoundError):
                os.unlink(temporary)

    def _load(self) -> None:
        try:
            with zipfile.ZipFile(self._path) as archive:
                header = json.loads(archive.read("header.json"))
                self._check(header)
                stored = header["numbers"]
                for name in set(archive.namelist()) - {"header.json"}:
                    with archive.open(name) as member:
                        array = np.lib.format.read_array(member, allow_pickle=False)
                    stored[name.removesuffix(".npy")] = array[()]
            counts: dict[int, dict[str, Any]] = {}
            for name, value in stored.items():
                test, key = name.split(".", 1)
                counts.setdefault(int(test), {})[key] = value
            self.tally, self._fingerprint = Tally(header["bits"], counts), header["fingerprint"]
        except InputError:
            raise
        except Exception as error:  # zipfile, zlib, json and numpy each have errors of their own
            raise self._refusal(f"is damaged, or is not a checkpoint ({error})") from error

    def _check(self, header: dict[str, Any]) -> None:
        if header["format"] != FORMAT:
            raise self._refusal("is not a checkpoint")
        if header["version"] != VERSION:
            raise InputError(
                f"{self._path} has format version {header['version']}, and this fastrng reads "
                f"{VERSION}; upgrade fastrng"
            )
        differences = {
            "size": "comes from a source of another size",
            "layout": "comes from words of another width",
            "tests": "comes from another suite of tests",
            "segment_bits": "comes from another suite of tests",
        }
        for key, difference in differences.items():
            if header["run"][key] != self._run[key]:
                raise self._refusal(difference)

    def _refusal(self, why: str) -> InputError:
        return InputError(f"the checkpoint {self._path} {why}; {_START_AFRESH}")
