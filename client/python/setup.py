"""Adds the protos to a source archive, and the modules made from them to a wheel."""

import runpy
import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist

HERE = Path(__file__).resolve().parent
# A build backend does not put this folder on the import path.
assemble = runpy.run_path(str(HERE / "assemble.py"))


class BuildWithMessages(build_py):
    def run(self) -> None:
        super().run()
        in_place = getattr(self, "editable_mode", False)
        assemble["generate"](HERE / "src" if in_place else Path(self.build_lib))


class ArchiveWithProtos(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        shutil.copytree(assemble["find_protos"]() / "modelstream",
                        Path(base_dir, "proto", "modelstream"), dirs_exist_ok=True)


setup(cmdclass={"build_py": BuildWithMessages, "sdist": ArchiveWithProtos},
      setup_requires=[] if assemble["find_protoc"]() else ["grpcio-tools"])
