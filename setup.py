"""Hands the native build in build_ext.py to setuptools, as one abi3 extension."""

import runpy
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext


class BuildCore(build_ext):
    def build_extension(self, ext: Extension) -> None:
        build = runpy.run_path(str(Path(__file__).with_name("build_ext.py")))["build"]
        build(Path(self.get_ext_fullpath(ext.name)))


setup(
    ext_modules=[Extension("fastrng._core", sources=[], py_limited_api=True)],
    cmdclass={"build_ext": BuildCore},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
