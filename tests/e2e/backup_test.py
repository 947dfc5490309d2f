"""Backing up and restoring with the manual's commands, and a lock that another holds."""

import fcntl
import os
import re
import unittest

import harness


class BackupTest(harness.TestCase):
    def test_an_old_backup_gives_back_sessions_and_their_cursors(self):
        manual = (harness.ROOT / "docs/operation.md").read_text()
        back_up, restore = re.findall(r"^```bash\n(.*?)^```", manual, re.M | re.S)
        old, new = self.folder / "old", self.folder / "new"
        server = self.start_server("--data-dir", old)
        [session] = self.lines("load", harness.BICYCLE, "--server", server.address)
        query = ("all", "--session", session, "--checkpoint", "progress", "-o", "rows")
        rows = self.lines("all", "--session", session, "--server", server.address)
        self.cli(*query, "--limit", 2, "--server", server.address)

        server.stop()
        for record in (old / "sessions").iterdir():
            os.utime(record, (0, 0))
        self.call("sh", "-ec", back_up, env=harness.environment(DATA=str(old)))
        self.call("sh", "-ec", restore, env=harness.environment(DATA=str(new)))

        self.cli(*query, "--server", self.start_server("--data-dir", new).address)
        self.assertCountEqual((self.folder / "rows").read_text().splitlines(), rows)

    def test_a_load_that_waits_for_the_lock_can_be_cancelled(self):
        server, metric = self.start_watched_server("--data-dir", self.folder / "data")
        with open(self.folder / "data" / "lock") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            load = self.start("load", harness.BICYCLE, "--server", server.address)
            self.wait_until(lambda: any((self.folder / "data" / "tmp").iterdir()))
            load.kill()
            self.wait_until(lambda: metric("modelstream_active_calls") == 0)
        self.assertEqual(metric("modelstream_sessions"), 0)


if __name__ == "__main__":
    unittest.main()
