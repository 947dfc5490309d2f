"""How the modelstream command ends, and what becomes of its servers and sessions."""

import json
import os
import re
import select
import signal
import subprocess
import unittest
from pathlib import Path

import harness
from cli_case import ENDLESS, NO_MODEL, CliTest


class EndingTest(CliTest):
    def test_errors_and_wrong_usage(self) -> None:
        self.assertIn(b"absent.cnf", self.cli("all", "absent.cnf", code=1).stderr)
        self.assertIn(b"cannot read", self.cli("all", self.folder, code=1).stderr)
        self.assertIn(b"oops", self.cli("all", self.theory("p cnf 2 1\n1 oops 0\n"), code=1).stderr)
        self.assertEqual(self.lines("all", self.a, "--cursor", "nonsense", code=1), [])
        self.assertIn(b"--limit", self.cli("all", self.a, "--limit", "-1", code=2).stderr)
        self.assertIn(b"--server", self.cli("load", self.a, code=2).stderr)

    def test_timeout(self) -> None:
        hard = self.theory(harness.pigeonhole(20))
        for command, output in [("all", ["s UNKNOWN"]), ("ranked", ["s UNKNOWN"]), ("count", [])]:
            self.assertEqual(self.lines(command, hard, "--timeout", "0.1", code=3), output)

    def test_no_model_is_no_error(self) -> None:
        self.assertEqual(self.lines("all", self.theory(NO_MODEL)), ["s UNSATISFIABLE"])
        self.assertEqual(self.lines("ranked", self.a, "--max-cost", 0), ["s UNKNOWN"])

    def test_sat_exit_codes(self) -> None:
        self.cli("all", self.a, "--sat-exit-codes", "--limit", 1, code=10)
        self.cli("all", self.theory(NO_MODEL), "--sat-exit-codes", code=20)
        self.cli("all", self.a, "--sat-exit-codes", code=30)

    def test_a_closed_pipe_ends_quietly(self) -> None:
        process = self.start_endless("--stats", "stats.json")
        assert process.stdout and process.stderr
        process.stdout.close()
        self.assertEqual((process.stderr.read(), process.wait()), (b"", 0))
        self.assertEqual((self.stats()["end"], self.stats()["cursor"]), ("closed", None))

    def test_a_closed_pipe_ends_a_silent_stream(self) -> None:
        process = self.start("all", self.theory(harness.pigeonhole(20)))
        assert process.stdout
        process.stdout.close()
        self.assertEqual(process.wait(), 0)

    def test_a_full_disk_is_an_error(self) -> None:
        for arguments in [("all", self.theory(ENDLESS), "-o"), ("count", self.a, "-o"),
                          ("all", self.a, "--stats")]:
            run = self.cli(*arguments, "/dev/full", code=1)
            self.assertIn(b"No space left on device", run.stderr)

    def test_standard_input_is_not_overwritten(self) -> None:
        before = self.a.read_bytes()
        with self.a.open() as theory:
            process = self.start("all", "-", "-o", self.a, stdin=theory)
        self.assertIn(b"would be overwritten", process.communicate()[1])
        self.assertEqual((process.returncode, self.a.read_bytes()), (2, before))

    def test_resuming_after_a_signal_gives_each_row_once(self) -> None:
        theory = self.theory("p cnf 19 0\n")
        for number, code in [(signal.SIGINT, -signal.SIGINT), (signal.SIGTERM, 143)]:
            # The rows do not fit the pipe, so the run cannot end before the signal.
            process = self.start("all", theory, "--format", "bits", "--stats", "stats.json")
            select.select([process.stdout], [], [], harness.PATIENCE)
            os.killpg(process.pid, number)
            # Nor before it has taken the signal, which its first words show.
            select.select([process.stderr], [], [], harness.PATIENCE)
            out, err = process.communicate()
            self.assertEqual(process.returncode, code, err)
            first = out.decode().splitlines()
            self.assertEqual(self.stats()["rows"], len(first))
            cursor = self.write("cursor", re.findall(rb"--cursor (\S+\n)", err)[0])
            rest = self.lines("all", theory, "--format", "bits", "--cursor", f"@{cursor}")
            self.assertEqual((len(first + rest), len(set(first + rest))), (2**19, 2**19))

    def test_a_second_signal_ends_a_run_whose_reader_is_stuck(self) -> None:
        # The one row is longer than the pipe.
        process = self.start("all", self.theory("p cnf 400000 0\n"), "--limit", 1)
        assert process.stderr
        select.select([process.stdout], [], [], harness.PATIENCE)
        process.send_signal(signal.SIGINT)
        self.assertIn(b"interrupt again", process.stderr.readline())
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(), -signal.SIGINT)


class PrivateServerTest(CliTest):
    def test_it_dies_with_a_killed_cli_and_leaves_nothing(self) -> None:
        temporary = self.folder / "tmp"
        temporary.mkdir()
        process = self.start_endless(env=harness.environment(TMPDIR=str(temporary)))
        [server] = harness.children(process.pid)
        self.assertIn(bytes(temporary), Path(f"/proc/{server}/cmdline").read_bytes())
        self.assertEqual(list(temporary.iterdir()), [])
        self.assertNotEqual(os.getpgid(server), os.getpgid(process.pid))
        process.kill()
        self.wait_until(lambda: not harness.is_running(server))

    def test_its_death_is_an_error(self) -> None:
        process = self.start_endless("--format", "packed")
        os.kill(harness.children(process.pid)[0], signal.SIGKILL)
        self.assertIn(b"the private server is unavailable", process.communicate()[1])
        self.assertEqual(process.returncode, 1)

    def test_an_awkward_temporary_folder_does_no_harm(self) -> None:
        for name in ["x" * 120, "a b%20?"]:
            (self.folder / name).mkdir()
            env = harness.environment(TMPDIR=str(self.folder / name))
            self.assertEqual(self.lines("count", self.a, env=env), ["5"])


class SharedServerTest(CliTest):
    def setUp(self) -> None:
        super().setUp()
        self.env = harness.environment(MODELSTREAM_SERVER=self.start_server().address)

    def sessions(self) -> list[str]:
        lines = self.lines("sessions", "--format", "jsonl", env=self.env)
        return [json.loads(line)["name"] for line in lines]

    def test_load_list_and_drop(self) -> None:
        [name] = self.lines("load", self.a, env=self.env)
        self.assertEqual(self.lines("count", "--session", name, env=self.env), ["5"])
        self.assertEqual(self.sessions(), [name])
        self.assertEqual(self.lines("sessions", env=self.env)[1].split()[:3], [name, "3", "2"])
        self.cli("drop", name, env=self.env)
        self.assertEqual(self.sessions(), [])
        self.cli("drop", name, env=self.env, code=1)

    def test_a_session_on_top_of_another(self) -> None:
        [base] = self.lines("load", self.a, env=self.env)
        [name] = self.lines("load", self.theory("p cnf 3 1\n-1 0\n"), "--base", base, env=self.env)
        self.assertEqual(self.ones("all", "--session", name, env=self.env), ["2 3"])
        self.assertEqual(self.lines("count", "--session", base, env=self.env), ["5"])

    def test_a_query_on_a_file_leaves_no_session(self) -> None:
        self.cli("all", self.a, env=self.env)
        self.cli("all", self.a, "--project", "99", env=self.env, code=1)
        process = self.start_endless("--format", "packed", env=self.env)
        self.assertEqual(len(self.sessions()), 1)
        process.send_signal(signal.SIGINT)
        process.communicate()
        self.assertEqual((process.returncode, self.sessions()), (-signal.SIGINT, []))

    def test_an_interrupted_upload_leaves_no_session(self) -> None:
        process = self.start("load", "-", stdin=subprocess.PIPE, env=self.env)
        assert process.stdin
        process.stdin.write(b"p cnf 1 500000\n" + b"1 -1 0\n" * 500_000)
        process.send_signal(signal.SIGINT)
        self.assertEqual((process.wait(), self.sessions()), (-signal.SIGINT, []))

    def test_health(self) -> None:
        self.assertEqual(self.lines("health", env=self.env), ["serving"])
        absent = f"unix:{self.folder}/absent"
        self.assertIn(absent.encode(), self.cli("health", "--server", absent, code=1).stderr)

    def test_a_private_server_takes_none_of_a_shared_ones_settings(self) -> None:
        settings = {f"MODELSTREAMD_{name}": str(self.folder / "missing") for name in (
            "DATA_DIR", "METRICS_LISTEN", "TLS_CERT", "TLS_CLIENT_CA", "TLS_KEY", "TOKEN_FILE")}
        self.assertEqual(self.lines("count", self.a, env=harness.environment(**settings)), ["5"])
        self.assertFalse((self.folder / "missing").exists())

    def test_a_run_that_never_starts_hands_its_cursor_on(self) -> None:
        self.cli("all", "mistyped.cnf", "--cursor", "kept", "--stats", "stats.json", code=1)
        self.assertEqual(self.stats()["cursor"], "kept")


if __name__ == "__main__":
    unittest.main()
