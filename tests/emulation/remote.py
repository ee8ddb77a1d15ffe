"""A pytest plugin that sends every call into C to the aarch64 build, which runs under qemu-user.

It stands in for fastrng._core, so the kernel tests run as they are, on that build's back ends,
and only the C is emulated. Arrays are copied to shared memory before a call, and back after it.
"""

import math
import mmap
import os
import struct
import subprocess
import sys
import threading
from collections import defaultdict
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest

from tests.emulation.program import PROGRAM, is_real, native_core, signatures

MEMORY_BYTES = 1 << 31
PAGE = 4096

ffi, native = native_core().ffi, native_core().lib


@dataclass
class Mirror:
    """The place of an array's memory in the shared memory."""

    owner: np.ndarray
    offset: int

    @property
    def own_bytes(self):
        start = ffi.cast("char *", self.owner.ctypes.data)
        return np.frombuffer(ffi.buffer(start, self.owner.nbytes), np.uint8)

    @property
    def end(self):
        return self.offset + self.owner.nbytes


def _owner(array):
    """A kernel may read a margin around the view that it is given."""
    return array.base if isinstance(array.base, np.ndarray) and array.base.flags.forc else array


class Server:
    def __init__(self):
        descriptor = os.memfd_create("arguments")
        os.ftruncate(descriptor, MEMORY_BYTES)
        self._memory = np.frombuffer(mmap.mmap(descriptor, MEMORY_BYTES), np.uint8)
        self._process = subprocess.Popen(
            ["qemu-aarch64", "-cpu", "cortex-a53", PROGRAM, str(descriptor)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            pass_fds=[descriptor],
        )
        self._lock = threading.RLock()
        # C may keep the arrays that come with a handle: the latest for each parameter stay put.
        self.kept = {}

    def close(self):
        self._process.communicate()

    def call(self, function, arguments):
        with self._lock:
            handle = function.handle_among(arguments)
            given = {}
            for position, argument in enumerate(arguments):
                if isinstance(argument, np.ndarray):
                    given[function.name, position] = self._place(_owner(argument), given)
            mirrors = self.kept.get(handle, {}) | given
            slots = [function.number, *self._slots(function, arguments, given)]
            result = self._run(function, slots, {m.offset: m for m in mirrors.values()}.values())
            if function.name.endswith("_free"):
                self.kept.pop(handle, None)
            elif function.signature.result.cname == "uintptr_t":
                self.kept[result] = mirrors
            elif handle:
                self.kept[handle] = mirrors
            return result

    def _place(self, owner, given):
        placed = [m for mirrors in (given, *self.kept.values()) for m in mirrors.values()]
        for mirror in placed:
            if mirror.owner is owner:
                return mirror
        pages = max((mirror.end for mirror in placed), default=0) // PAGE + 1
        return Mirror(owner, pages * PAGE + owner.ctypes.data % PAGE)

    def _slots(self, function, arguments, given):
        for position, ctype in enumerate(function.signature.args):
            argument = arguments[position]
            if mirror := given.get((function.name, position)):
                yield mirror.offset + argument.ctypes.data - mirror.owner.ctypes.data
            elif is_real(ctype):
                yield float(argument)
            else:
                yield 0 if ctype.kind == "pointer" else int(argument) % 2**64

    def _run(self, function, slots, mirrors):
        layout = "".join("d" if isinstance(slot, float) else "Q" for slot in slots)
        struct.pack_into(layout, self._memory, 0, *slots)
        copies = [(mirror, mirror.own_bytes.copy()) for mirror in mirrors]
        for mirror, before in copies:
            self._memory[mirror.offset : mirror.end] = before
        self._process.stdin.write(b"?")
        if not self._process.stdout.read(1):
            raise RuntimeError(f"{function.name} ended the program with {self._process.wait()}")
        for mirror, before in copies:
            after = self._memory[mirror.offset : mirror.end]
            # Only what C changed, since other threads may be writing to the rest.
            if (changed := after != before).any():
                np.copyto(mirror.own_bytes, after, where=changed)
        return self._result(function.signature.result)

    def _result(self, ctype):
        (value,) = struct.unpack_from("d" if is_real(ctype) else "Q", self._memory)
        if ctype.kind == "pointer":
            return ffi.new("char[]", self._memory[value:PAGE].tobytes()) if value else ffi.NULL
        if ctype.kind == "void":
            return None
        return ffi.new(f"{ctype.cname} *", ffi.cast(ctype, value))[0]


@dataclass
class Function:
    number: int
    name: str
    signature: object

    def handle_among(self, arguments):
        pairs = zip(self.signature.args, arguments, strict=True)
        return next((value for ctype, value in pairs if ctype.cname == "uintptr_t"), None)

    def __call__(self, *arguments):
        handle = self.handle_among(arguments)
        has_addresses = any(isinstance(a, ffi.CData) and a != ffi.NULL for a in arguments)
        if has_addresses or (handle and handle not in server.kept):
            # It is given one of numpy's generators, which only this process can call.
            arguments = (
                ffi.cast("void *", a.ctypes.data) if isinstance(a, np.ndarray) else a
                for a in arguments
            )
            return getattr(native, self.name)(*arguments)
        return server.call(self, arguments)


class Interface:
    """cffi's `ffi`, but an array that `_native` has checked stays an array."""

    def __getattr__(self, name):
        return getattr(ffi, name)

    def typeof(self, thing):
        return thing.signature if isinstance(thing, Function) else ffi.typeof(thing)

    def from_buffer(self, *arguments):
        return arguments[1] if len(arguments) == 2 else ffi.from_buffer(*arguments)


def pytest_addoption(parser):
    parser.addoption("--cases", type=int, help="the most cases of one test on each back end")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Keeps cases that are evenly spaced, from the last one back."""
    if most := config.getoption("cases"):
        groups = defaultdict(list)
        for item in items:
            parameters = item.callspec.params if hasattr(item, "callspec") else {}
            groups[item.function, parameters.get("backend")].append(item)
        kept = {
            item for group in groups.values() for item in group[:: -math.ceil(len(group) / most)]
        }
        items[:] = [item for item in items if item in kept]


def pytest_unconfigure():
    server.close()


assert "fastrng" not in sys.modules, "fastrng has already loaded this machine's kernels"
server = Server()
library = {name: getattr(native, name) for name in dir(native)}
library |= {name: Function(n, name, ctype) for n, (name, ctype) in enumerate(signatures().items())}
sys.modules["fastrng._core"] = SimpleNamespace(ffi=Interface(), lib=SimpleNamespace(**library))
