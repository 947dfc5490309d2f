"""The API manual's Python examples print what they say. python_install_test runs the others."""

import re
import subprocess
import sys
import unittest

import harness
import python_case


class DocsTest(python_case.TestCase):
    def test_plain_calls_work_with_the_packages_stubs(self):
        page = (harness.ROOT / "docs" / "api.md").read_text()
        code = "".join(re.findall(r"^```python\n(.*?)^```", page, re.M | re.S))
        run = subprocess.run(
            [sys.executable, "-c", code.replace("127.0.0.1:50051", self.start_server().address)],
            env={"PYTHONPATH": python_case.COPY}, capture_output=True, text=True)
        self.assertEqual(sorted(run.stdout.splitlines()),
                         ["1 [1]", "2 [1, 2]", "2 [1, 3]", "2 [2, 3]", "3 [1, 2, 3]", "5"],
                         run.stderr)


if __name__ == "__main__":
    unittest.main()
