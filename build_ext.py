"""The whole native build: `python build_ext.py` rebuilds what changed, in place.

cffi reads the headers in csrc/api/. A file named *_simd.c is compiled once for each back end,
with that back end's instruction set; every other C file is compiled once, for any CPU.
"""

import argparse
import hashlib
import os
import shlex
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cffi

ROOT = Path(__file__).resolve().parent
CSRC = ROOT / "csrc"

# No contraction into fused multiply-adds: every back end must round alike.
FLAGS = ["-std=c11", "-O3", "-fPIC", "-ffp-contract=off", "-fno-math-errno", "-Wall", "-Wextra"]
SANITIZE = ["-Og", "-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
AVX2 = ["-mavx2", "-mbmi", "-mbmi2", "-mfma", "-mpopcnt", "-mpclmul"]
AVX512 = [*AVX2, "-mavx512f", "-mavx512bw", "-mavx512dq", "-mavx512vl"]
# By the macro that names a CPU: its header of intrinsics, and the flags of each back end.
ARCHITECTURES = {
    "__x86_64__": ("immintrin.h", {"avx2": AVX2, "avx512": [*AVX512, "-mprefer-vector-width=512"]}),
    "__aarch64__": ("arm_neon.h", {"neon": []}),
}


def default_compiler() -> list[str]:
    return shlex.split(os.environ.get("CC", "cc")) + shlex.split(os.environ.get("CFLAGS", ""))


def is_current(target: Path) -> bool:
    """Whether an object is newer than every file that its compilation read."""
    try:
        rule = target.with_suffix(".d").read_text().replace("\\\n", " ")
        inputs = shlex.split(rule.split(": ", 1)[1])
        return all((ROOT / name).stat().st_mtime < target.stat().st_mtime for name in inputs)
    except (OSError, IndexError, ValueError):
        return False


def digest(command: list[str]) -> str:
    return hashlib.sha256(repr(command).encode()).hexdigest()[:10]


def compile_file(command: list[str], source: Path, folder: Path) -> Path:
    command = [*command, "-Icsrc", "-MMD", "-c", str(source.relative_to(ROOT))]
    target = folder / f"{source.stem}-{digest(command)}.o"
    if not is_current(target):
        subprocess.run([*command, "-o", str(target)], check=True, cwd=ROOT)
    return target


def with_precompiled(command: list[str], intrinsics: str, folder: Path) -> list[str]:
    """Parsing the intrinsics for each file would be a third of the build."""
    header = folder / f"intrinsics-{digest(command)}.h"
    if not header.with_suffix(".h.gch").exists():
        header.write_text(f"#include <{intrinsics}>\n")
        subprocess.run([*command, "-x", "c-header", header, "-o", f"{header}.gch"], check=True)
    return [*command, "-include", str(header.relative_to(ROOT))]


def for_each_backend(command: list[str], folder: Path) -> list[list[str]]:
    macros = subprocess.check_output([*command, "-dM", "-E", "-x", "c", os.devnull], text=True)
    return [[*command, "-DFR_BACKEND=portable"]] + [
        with_precompiled([*command, f"-DFR_BACKEND={name}", *flags], intrinsics, folder)
        for macro, (intrinsics, backends) in ARCHITECTURES.items()
        if macro in macros
        for name, flags in backends.items()
    ]


def compile_kernels(compiler: list[str], flags: list[str]) -> list[Path]:
    folder = ROOT / "build" / "objects"
    folder.mkdir(parents=True, exist_ok=True)
    command = [*compiler, *FLAGS, "-fvisibility=hidden", *flags]
    variants = for_each_backend(command, folder)
    jobs = [
        (variant, source, folder)
        for source in sorted(CSRC.rglob("*.c"))
        for variant in (variants if source.stem.endswith("_simd") else [command])
    ]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(lambda job: compile_file(*job), jobs))


def declarations() -> str:
    return "\n".join(header.read_text() for header in sorted(CSRC.glob("api/*.h")))


def compile_binding(compiler: list[str]) -> Path:
    ffi = cffi.FFI()
    ffi.cdef(declarations())
    ffi.set_source(
        "fastrng._core", f'#include "common.h"\n{declarations()}', compiler_verbose=False
    )
    source = ROOT / "build" / "_core.c"
    ffi.emit_c_code(str(source))
    python = [f"-I{sysconfig.get_path('include')}", "-DPy_LIMITED_API=0x030B0000"]
    return compile_file([*compiler, "-O1", "-fPIC", *python], source, source.parent / "objects")


def build(target: Path, *, werror: bool = False, sanitize: bool = False) -> None:
    compiler = default_compiler()
    flags = (["-Werror"] if werror else []) + (SANITIZE if sanitize else [])
    objects = [*compile_kernels(compiler, flags), compile_binding(compiler)]
    shared = (
        ["-bundle", "-undefined", "dynamic_lookup"] if sys.platform == "darwin" else ["-shared"]
    )
    target.parent.mkdir(parents=True, exist_ok=True)
    subprocess.run([*compiler, *flags, *shared, *objects, "-lm", "-o", target], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--package", type=Path, default=ROOT / "src" / "fastrng")
    parser.add_argument("--werror", action="store_true", help="treat warnings as errors")
    parser.add_argument("--sanitize", action="store_true", help="build with ASan and UBSan")
    options = parser.parse_args()
    build(options.package / "_core.abi3.so", werror=options.werror, sanitize=options.sanitize)


if __name__ == "__main__":
    main()
