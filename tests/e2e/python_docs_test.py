"""The manual's Python examples print what they say."""

import contextlib
import doctest
import os
import re
import subprocess
import sys
import unittest
from unittest import mock

import harness
import python_case
from python_cluster import local_cluster


class DocsTest(python_case.TestCase):
    def test_the_clients_page(self):
        names = {"cluster": self.enterContext(local_cluster(1))}
        with contextlib.chdir(harness.ROOT), mock.patch.dict(
                os.environ, PATH=f"{harness.BIN}:{os.environ['PATH']}"):
            result = doctest.testfile("docs/python.md", module_relative=False, globs=names,
                                      encoding="utf-8")
        self.assertEqual(result.failed, 0)
        self.assertGreater(result.attempted, 10)

    def test_plain_calls_work_with_the_packages_stubs(self):
        page = (harness.ROOT / "docs" / "api.md").read_text()
        (code,) = re.findall(r"^```python\n(.*?)^```", page, re.M | re.S)
        run = subprocess.run(
            [sys.executable, "-c", code.replace("127.0.0.1:50051", self.start_server().address)],
            env={"PYTHONPATH": python_case.COPY}, capture_output=True, text=True)
        self.assertEqual(sorted(run.stdout.splitlines()),
                         ["1 [1]", "2 [1, 2]", "2 [1, 3]", "2 [2, 3]", "3 [1, 2, 3]"], run.stderr)


if __name__ == "__main__":
    unittest.main()
