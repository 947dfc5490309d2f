"""The Python client installs, with no network, from a wheel and from a git URL."""

import os
import re
import shutil
import sys
import unittest

import harness

USE = f"""
import modelstream, pathlib
from modelstream.v1 import service_pb2_grpc, session_pb2
with modelstream.start_server({str(harness.BIN / "modelstreamd")!r}) as client:
    print(len(list(client.load_clauses([[1, 2]]).all())), pathlib.Path(modelstream.__file__).parent)
"""


class InstallTest(harness.TestCase):
    def setUp(self):
        super().setUp()
        self.checkout = self.folder / "checkout"
        for part in ("proto", "client/python"):
            shutil.copytree(harness.ROOT / part, self.checkout / part,
                            ignore=shutil.ignore_patterns("build", "dist", "*.egg-info", "*_pb2.py",
                                                          "*_pb2.pyi", "__pycache__"))

    def python(self, *arguments, **variables):
        """With none of this process's Python settings."""
        bare = {"PATH": os.environ["PATH"], "HOME": str(self.folder)}
        return self.call(sys.executable, *arguments, env=bare | variables)

    def check_install(self, source):
        site = self.folder / "site"
        self.python("-m", "pip", "install", "--no-index", "--no-deps", "--no-compile",
                    "--no-build-isolation", "--disable-pip-version-check", "--target", site,
                    source)
        shutil.rmtree(self.checkout)
        self.assertEqual(self.python("-c", USE, PYTHONPATH=str(site)),
                         f"3 {site / 'modelstream'}\n")
        for name in ("py.typed", "v1/stream_pb2.pyi"):
            self.assertTrue((site / "modelstream" / name).exists(), name)

    def test_a_wheel_built_from_a_source_archive(self):
        self.python("-m", "build", "--no-isolation", "--outdir", "dist",
                    self.checkout / "client" / "python")
        (wheel,) = self.folder.glob("dist/*.whl")
        release = re.search(r"project\(modelstream VERSION (\S+)",
                            (harness.ROOT / "CMakeLists.txt").read_text())[1]
        self.assertEqual(wheel.name, f"modelstream-{release}-py3-none-any.whl")
        self.check_install(wheel)

    def test_a_git_url(self):
        self.commit(self.checkout)
        self.check_install(f"git+{self.checkout.as_uri()}#subdirectory=client/python")


if __name__ == "__main__":
    unittest.main()
