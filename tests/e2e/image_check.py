"""Tries out the image that `./dev image` has built. Needs root, so it is not among the tests."""

import contextlib
import glob
import json
import os
import signal
import subprocess
import unittest
from pathlib import Path

import harness
from cli_case import CliTest, choices

IMAGE = "localhost/modelstream"
ISOLATION = {"BUILDAH_ISOLATION": "chroot"}


def buildah(*arguments):
    return subprocess.run(["buildah", *arguments], env=ISOLATION | os.environ, check=True,
                          stdout=subprocess.PIPE, text=True).stdout.strip()


def descendant_named(name, pid):
    # A thread or a process may end at any moment.
    ended = FileNotFoundError, ProcessLookupError
    children = []
    for task in glob.glob(f"/proc/{pid}/task/*"):
        with contextlib.suppress(*ended):
            children += Path(task, "children").read_text().split()
    for child in children:
        with contextlib.suppress(*ended):
            if Path(f"/proc/{child}/comm").read_text().strip() == name:
                return int(child)
        if found := descendant_named(name, child):
            return found
    return None


class ImageTest(CliTest):
    @classmethod
    def setUpClass(cls):
        cls.config = json.loads(buildah("inspect", "--type", "image", IMAGE))["Docker"]["config"]
        cls.container = buildah("from", "--pull-never", IMAGE)
        cls.addClassCleanup(buildah, "rm", cls.container)
        cls.root = Path(buildah("mount", cls.container))
        size = subprocess.check_output(["du", "-s", "--apparent-size", "-BMB", cls.root], text=True)
        print(f"the image holds {size.split()[0]}")

    def setUp(self):
        super().setUp()
        self.address = self.reserve_address()
        self.volume = self.folder / "data"
        self.volume.mkdir()
        os.chown(self.volume, 10001, 10001)

    def inside(self, *command, **options):
        """The container shares this machine's network, so only the address is changed."""
        process = self.enterContext(subprocess.Popen(
            ["buildah", "run", "--env", f"MODELSTREAMD_LISTEN={self.address}",
             "--volume", f"{self.volume}:/var/lib/modelstream", self.container, "--", *command],
            env=ISOLATION | os.environ, stdin=subprocess.DEVNULL, **options))
        self.addCleanup(process.terminate)
        return process

    def is_healthy(self):
        kind, command = self.config["Healthcheck"]["Test"]
        self.assertEqual(kind, "CMD-SHELL")
        probe = self.inside("sh", "-c", command, stdout=subprocess.DEVNULL,
                            stderr=subprocess.DEVNULL)
        return probe.wait(harness.PATIENCE) == 0

    def serve(self):
        """Returns buildah's process and the server's ID."""
        # buildah has no option for a read-only root. The shell waits while it is made so.
        script = 'until [ -e /var/lib/modelstream/go ]; do sleep 0.1; done; exec "$@"'
        (self.volume / "go").unlink(missing_ok=True)
        runner = self.inside("sh", "-c", script, "sh", *self.config["Cmd"])
        self.wait_until(lambda: descendant_named("sh", runner.pid))
        pid = descendant_named("sh", runner.pid)
        root = os.path.realpath(f"/proc/{pid}/root")
        subprocess.run(["nsenter", "--mount", "--target", str(pid),
                        "mount", "-o", "remount,bind,ro", root], check=True)
        self.assertTrue(os.statvfs(f"/proc/{pid}/root/tmp").f_flag & os.ST_RDONLY)
        (self.volume / "go").touch()
        self.wait_until(self.is_healthy)
        return runner, pid

    def stop(self, runner, pid):
        os.kill(pid, signal.SIGTERM)
        self.assertEqual(runner.wait(harness.PATIENCE), 0)
        self.assertFalse(self.is_healthy())

    def test_the_volume_belongs_to_the_server(self):
        self.assertEqual(list(self.config["Volumes"]), ["/var/lib/modelstream"])
        self.assertEqual((self.root / "var/lib/modelstream").stat().st_uid, 10001)

    def test_it_has_no_build_tools(self):
        programs = {path.name for path in (self.root / "usr/bin").iterdir()}
        self.assertEqual(programs & {"modelstreamd", "c++", "cmake", "python3"}, {"modelstreamd"})

    def test_it_keeps_the_licence_notices(self):
        docs = self.root / "usr/share/doc"
        listed = (self.root / "var/lib/dpkg/info").glob("*.list")
        notices = {line for file in listed for line in file.read_text().splitlines()
                   if line.startswith("/usr/share/doc/")
                   and (line.endswith("/copyright") or "/third-party/" in line)}
        self.assertEqual([path for path in notices if not (self.root / path[1:]).exists()], [])
        embedded = {path.name for path in (docs / "modelstream/third-party").iterdir()}
        self.assertLessEqual({"libcadical-dev", "libgrpc-dev", "libprotobuf-dev"}, embedded)

    def test_it_serves_the_page(self):
        gateway = self.inside("modelstream", "gateway", "--listen", "127.0.0.1:0",
                              stdout=subprocess.PIPE, text=True)
        site = gateway.stdout.readline().strip()
        self.assertIn("<title>", harness.fetch(site))
        self.assertIn("serving", harness.fetch(f"{site}healthz"))
        os.kill(descendant_named("modelstream", gateway.pid), signal.SIGTERM)
        self.assertEqual(gateway.wait(harness.PATIENCE), 0)

    def test_it_serves_a_stream_and_drains_it_to_its_successor(self):
        self.assertFalse(self.is_healthy())
        runner, pid = self.serve()
        self.assertRegex(Path(f"/proc/{pid}/status").read_text(), r"Uid:\t10001\t")
        server = ["--server", self.address]
        session, = self.lines("load", self.theory(choices(11, padding=4000)), *server)
        reader = self.start("all", "--session", session, "--format", "ones", *server,
                            "--retry-for", harness.PATIENCE, "--stats", "stats.json")
        first = reader.stdout.readline()

        self.stop(runner, pid)

        runner, pid = self.serve()
        rest, errors = reader.communicate()
        self.stop(runner, pid)
        rows = (first + rest).splitlines()
        self.assertEqual((reader.returncode, self.stats()["disconnections"]), (0, 1), errors)
        self.assertEqual((len(rows), len(set(rows))), (3**11, 3**11))


if __name__ == "__main__":
    unittest.main()
