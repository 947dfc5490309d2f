"""The Ruby example, on freshly generated stubs, against the real server."""

import shutil
import subprocess
import threading
import unittest

import harness

EXAMPLE = harness.ROOT / "docs" / "examples" / "ruby" / "export.rb"


class RubyTest(harness.TestCase):
    def export(self, theory, *servers, output=subprocess.PIPE):
        protos = harness.ROOT / "proto"
        subprocess.run(
            ["protoc", f"-I{protos}", f"--ruby_out={self.folder}", f"--grpc_out={self.folder}",
             f"--plugin=protoc-gen-grpc={shutil.which('grpc_ruby_plugin')}",
             *protos.glob("modelstream/v1/*.proto")], check=True)
        process = self.enterContext(subprocess.Popen(
            ["/usr/bin/ruby", "-I", self.folder, EXAMPLE, self.write("theory.cnf", theory),
             *(server.address for server in servers)],
            stdout=output, stderr=subprocess.PIPE, bufsize=0))
        watchdog = threading.Timer(harness.PATIENCE, process.kill)
        watchdog.start()
        self.addCleanup(watchdog.cancel)
        self.addCleanup(process.kill)
        return process

    def test_it_resumes_after_a_kill(self):
        # Long rows, so that few of them are more than the buffers hold.
        fixed = range(17, 417)
        theory = f"p cnf 416 {len(fixed) + 1}\n1 2 0\n" + "".join(f"{v} 0\n" for v in fixed)
        first, second = self.start_server(), self.start_server()
        process = self.export(theory, first, second)
        begun = process.stdout.readline()
        first.kill()
        rest, errors = process.communicate()
        self.assertEqual(process.returncode, 0, errors)
        self.assertIn(b"resuming", errors)
        tail = " ".join(map(str, fixed))
        expected = ["".join(f"{v + 1} " for v in range(16) if bits >> v & 1) + tail
                    for bits in range(1 << 16) if bits & 3]
        self.assertTrue(sorted((begun + rest).decode().splitlines()) == sorted(expected))
        self.assertEqual(self.lines("sessions", "--format", "jsonl", "--server", second.address),
                         [])

    def test_a_full_disk_is_an_error(self):
        with open("/dev/full", "wb") as full:
            process = self.export("p cnf 1 0\n", self.start_server(), output=full)
        self.assertIn(b"No space left", process.communicate()[1])
        self.assertEqual(process.returncode, 1)

    def test_it_reports_the_servers_message(self):
        process = self.export("p cnf 1 1\n1 oops 0\n", self.start_server())
        rows, errors = process.communicate()
        self.assertEqual((process.returncode, rows), (1, b""))
        self.assertIn(b"theory.cnf: line 2", errors)


if __name__ == "__main__":
    unittest.main()
