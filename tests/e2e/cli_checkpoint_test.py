"""-o FILE --checkpoint FILE. The kills are in fault_test.py."""

import resource
import shutil
import unittest
from pathlib import Path
from typing import Any

import harness
from cli_case import ENDLESS, FORMATS, NO_MODEL, CliTest, choices
from harness import Argument

FILES = ["-o", "rows", "--checkpoint", "checkpoint"]
SAMPLE = Path(__file__).parent / "checkpoint_v1"


class CheckpointTest(CliTest):
    def setUp(self) -> None:
        super().setUp()
        self.choices = self.write("choices.cnf", choices(6))
        self.rows = self.folder / "rows"
        self.checkpoint = self.folder / "checkpoint"

    def state(self) -> list[tuple[bytes, int]]:
        return [(path.read_bytes(), path.stat().st_mtime_ns)
                for path in [self.rows, self.checkpoint]]

    def check_refused(self, words: bytes, *arguments: Argument, **options: Any) -> None:
        before = self.state()
        self.assertIn(words, self.cli(*arguments, *FILES, code=1, **options).stderr)
        self.assertEqual(self.state(), before)

    def test_the_limit_counts_across_runs_in_every_format(self) -> None:
        for name in FORMATS:
            with self.subTest(name):
                self.checkpoint.unlink(missing_ok=True)
                query = ["ranked", str(self.choices), "--format", name, "--engine", "circuit"]
                self.cli(*query, *FILES, "--limit", 100)
                with self.rows.open("ab") as rows:
                    rows.write(b"half a row")
                self.cli(*query, *FILES, "--limit", 300, "--stats", "stats.json")
                self.assertEqual((self.stats()["rows"], self.stats()["earlier_rows"]), (300, 100))
                self.assertEqual(self.rows.read_bytes(), self.cli(*query, "--limit", 300).stdout)

    def test_a_finished_command_changes_nothing(self) -> None:
        no_model = self.theory(NO_MODEL)
        cases: list[tuple[list[Argument], int]] = [
            (["all", self.choices], 30), (["all", no_model], 20),
            (["minimal", self.choices, "--format", "csv"], 30),
            (["sample", self.choices, "--limit", 9], 10),
            (["all", self.choices, "--jobs", 3, "--limit", 200], 10),
            (["ranked", self.choices, "--jobs", 3, "--limit", 200], 10),
            (["project", self.choices, "--project", "1..5", "--format", "jsonl"], 0)]
        for query, code in cases:
            with self.subTest(query):
                self.checkpoint.unlink(missing_ok=True)
                self.cli(*query, *FILES, "--sat-exit-codes", code=code)
                before = self.state()
                self.cli(*query, *FILES, "--sat-exit-codes", code=code)
                self.assertEqual(self.state(), before)

    def test_a_missing_last_line_is_supplied(self) -> None:
        self.cli("all", self.a, *FILES)
        whole = self.rows.read_bytes()
        self.rows.write_bytes(whole[:-5])
        self.cli("all", self.a, *FILES)
        self.assertEqual(self.rows.read_bytes(), whole)

    def test_another_command_is_refused(self) -> None:
        self.cli("all", self.choices, *FILES, "--limit", 10)
        self.check_refused(b"another query", "minimal", self.choices)
        self.check_refused(b"another query", "all", self.choices, "--assume=1")
        self.check_refused(b"or format", "all", self.choices, "--format", "bits")
        self.check_refused(b"more rows than the limit", "all", self.choices, "--limit", 9)
        self.check_refused(b"cannot continue from the checkpoint", "all",
                           self.theory(choices(6, exclusive=False)))
        self.check_refused(b"checkpoint", "all", self.theory("c 1 a\n" + choices(6)))

    def test_other_files_are_refused(self) -> None:
        query = ["all", str(self.choices), "--format", "bits"]
        self.cli(*query, *FILES, "--limit", 10)
        rows = self.rows.read_bytes()
        self.rows.write_bytes(rows[:-1])
        self.check_refused(b"is shorter", *query)
        self.rows.write_bytes(rows[::-1])
        self.check_refused(b"is not for the rows", *query)
        self.rows.write_bytes(rows)
        self.checkpoint.write_text(self.checkpoint.read_text().replace("rows 10", "rows 11"))
        self.check_refused(b"is damaged", *query)
        self.checkpoint.write_text("notes\n")
        self.check_refused(b"other kind of file", *query)
        self.rows.unlink()
        self.assertIn(b"no output file", self.cli(*query, *FILES, code=1).stderr)
        self.assertIn(b"regular file",
                      self.cli(*query, "-o", "/dev/null", "--checkpoint", "new", code=1).stderr)

    def test_two_runs_cannot_share_an_output(self) -> None:
        query = ["all", str(self.theory(ENDLESS)), "--format", "packed", *FILES]
        # This run holds the file while it waits for a server that never comes.
        self.start(*query, "--server", self.reserve_address(), "--retry-for", 60)
        self.wait_until(lambda: self.rows.exists()
                        and f":{self.rows.stat().st_ino} " in Path("/proc/locks").read_text())
        self.assertIn(b"another run", self.cli(*query, "--limit", 1, code=1).stderr)

    def test_an_output_that_is_emptied_during_the_run_is_an_error(self) -> None:
        # The heading is all that this run ever writes.
        process = self.start("all", self.theory(harness.pigeonhole(15)), "--format", "csv",
                             "--engine", "search", *FILES)
        self.wait_until(lambda: self.rows.exists() and self.rows.read_bytes())
        self.rows.write_bytes(b"")
        self.assertIn(b"another program has changed rows", process.communicate()[1])
        self.assertEqual(process.returncode, 1)

    def test_a_full_disk_is_an_error_that_the_next_run_mends(self) -> None:
        query = ["all", str(self.choices), "--format", "bits"]
        run = self.cli(*query, *FILES, code=1,
                       preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000)))
        self.assertIn(b"cannot write to rows", run.stderr)
        self.cli(*query, *FILES)
        self.assertCountEqual(self.rows.read_text().splitlines(), self.lines(*query))

    def test_a_checkpoint_of_the_first_release_still_continues(self) -> None:
        shutil.copytree(SAMPLE, self.folder, dirs_exist_ok=True)
        query = ["all", "theory.cnf", "--format", "csv", "--assume=-1"]
        self.cli(*query, *FILES, "--stats", "stats.json")
        self.assertEqual(self.stats()["earlier_rows"], 5)
        self.assertCountEqual(self.rows.read_text().splitlines(), self.lines(*query))


if __name__ == "__main__":
    unittest.main()
