"""Builds the kernels, with server.c, as a static program for aarch64."""

import importlib.util
import subprocess
from functools import cache
from pathlib import Path

import build_ext

COMPILER = ["aarch64-linux-gnu-gcc"]
PROGRAM = build_ext.ROOT / "build" / "aarch64" / "server"


@cache
def native_core():
    """This machine's fastrng._core, loaded without the package around it."""
    folder = Path(importlib.util.find_spec("fastrng").origin).parent
    spec = importlib.util.spec_from_file_location("fastrng._core", folder / "_core.abi3.so")
    return importlib.util.module_from_spec(spec)


def signatures():
    """The C type of each function in the API, in the order of their numbers."""
    ffi, lib = native_core().ffi, native_core().lib
    return {name: ffi.typeof(value) for name in dir(lib) if callable(value := getattr(lib, name))}


def is_real(ctype):
    return ctype.cname in ("float", "double")


def _value(ctype, position):
    if ctype.kind == "pointer":
        return f"pointer(slots[{position}])"
    return f"slots[{position}].{'real' if is_real(ctype) else 'whole'}"


def _statement(name, signature):
    arguments = (_value(ctype, position) for position, ctype in enumerate(signature.args, 1))
    call = f"{name}({', '.join(arguments)})"
    if signature.result.kind == "pointer":
        return f"slots[0].whole = text({call})"
    return call if signature.result.kind == "void" else f"{_value(signature.result, 0)} = {call}"


def build():
    objects = build_ext.compile_kernels(COMPILER, ["-Werror", "-O1"])
    cases = "".join(
        f"case {number}: {_statement(*function)}; break;\n"
        for number, function in enumerate(signatures().items())
    )
    PROGRAM.parent.mkdir(exist_ok=True)
    PROGRAM.with_name("calls.h").write_text(
        f"{build_ext.declarations()}\n"
        f"static void call(slot *slots) {{ switch (slots[0].whole) {{\n{cases}}} }}\n"
    )
    folders = [f"-I{build_ext.CSRC}", f"-I{PROGRAM.parent}"]
    source = Path(__file__).with_name("server.c")
    subprocess.run(
        [*COMPILER, *folders, "-static", source, *objects, "-lm", "-o", PROGRAM], check=True
    )


if __name__ == "__main__":
    build()
