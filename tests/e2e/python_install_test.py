"""The manual's commands install the Python client, with no network, and its examples then run."""

import os
import re
import shutil
import sys
import unittest

import harness

MANUAL = harness.ROOT / "docs" / "python.md"
FROM_CHECKOUT, FROM_GIT, AS_WHEEL = re.search(
    r"^```sh\n(.*?)^```", MANUAL.read_text(), re.M | re.S)[1].splitlines()
RELEASE = re.search(r"project\(modelstream VERSION (\S+)",
                    (harness.ROOT / "CMakeLists.txt").read_text())[1]

USE = """
import importlib.metadata, modelstream, pathlib, sys
from modelstream.v1 import service_pb2_grpc, session_pb2
with modelstream.start_server() as client:
    print(len(list(client.load_clauses([[1, 2]]).all())), modelstream.__version__,
          importlib.metadata.version("modelstream"), pathlib.Path(modelstream.__file__).parent,
          *{"pandas", "pyarrow", "tqdm", "distributed"} & set(sys.modules))
"""

# A `python` block only has to run. A `pycon` block must print what it shows.
RUN_EXAMPLES = """
import doctest, pathlib, re, sys
from python_cluster import local_cluster

if __name__ == "__main__":
    readme, manual = sys.argv[1:]
    text = pathlib.Path(readme).read_text()
    for code in re.findall(r"^```python\\n(.*?)^```", text, re.M | re.S):
        exec(code, {})
    with local_cluster(1) as cluster:
        results = [doctest.testfile(page, module_relative=False, globs={"cluster": cluster},
                                    encoding="utf-8") for page in (readme, manual)]
    sys.exit(any(result.failed for result in results) or results[1].attempted < 40)
"""


class InstallTest(harness.TestCase):
    def setUp(self):
        super().setUp()
        self.checkout, self.venv = self.folder / "checkout", self.folder / "venv"
        for part in ("proto", "client/python"):
            shutil.copytree(harness.ROOT / part, self.checkout / part,
                            ignore=shutil.ignore_patterns("build", "dist", "*.egg-info", "*_pb2.py",
                                                          "*_pb2.pyi", "__pycache__"))
        # The system's packages stand in for an index. pip reads the last setting the other way up.
        self.call(sys.executable, "-m", "venv", "--without-pip", "--system-site-packages", "venv")
        self.write("venv/bin/pip", '#!/bin/sh\nexec python3 -m pip "$@"\n').chmod(0o755)
        self.settings = {
            "PATH": f"{self.venv}/bin:{harness.BIN}:{os.environ['PATH']}", "HOME": str(self.folder),
            "REPOSITORY_URL": self.checkout.as_uri(), "PIP_DISABLE_PIP_VERSION_CHECK": "1",
            "PIP_NO_INDEX": "1", "PIP_NO_BUILD_ISOLATION": "0"}

    def check_install(self, command):
        self.call("sh", "-c", f"cd checkout && {command}", env=self.settings)
        shutil.rmtree(self.checkout)
        (package,) = self.venv.glob("lib/*/site-packages/modelstream")
        self.assertEqual(self.call("python3", "-c", USE, env=self.settings),
                         f"3 {RELEASE} {RELEASE} {package}\n")
        for name in ("py.typed", "v1/stream_pb2.pyi"):
            self.assertTrue((package / name).exists(), name)

    def test_a_checkout(self):
        self.check_install(FROM_CHECKOUT)

    def test_a_local_git_url(self):
        self.commit(self.checkout)
        self.check_install(FROM_GIT)

    def test_a_wheel_built_from_a_source_archive_runs_the_examples(self):
        # `build` has no setting for this in the environment.
        self.check_install(AS_WHEEL.replace("-m build", "-m build --no-isolation"))
        (wheel,) = self.venv.glob("lib/*/site-packages/modelstream-*/WHEEL")
        self.assertIn("Tag: py3-none-any", wheel.read_text())
        shutil.copytree(harness.ROOT / "docs" / "examples", self.folder / "docs" / "examples")
        shutil.copy(harness.ROOT / "tests" / "e2e" / "python_cluster.py", self.folder)
        self.call("python3", self.write("examples.py", RUN_EXAMPLES), harness.ROOT / "README.md",
                  MANUAL, env=self.settings)


if __name__ == "__main__":
    unittest.main()
