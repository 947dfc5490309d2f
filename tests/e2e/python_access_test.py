"""The Python client's TLS, tokens and private server."""

import os
import signal
import stat
import subprocess
import sys
import unittest
from pathlib import Path
from unittest import mock

import harness
import python_case
from python_case import SERVER, modelstream

TOKEN = "sales-0123456789abcdef"


class AccessTest(python_case.TestCase):
    def serve_tls(self, *flags):
        self.ca, _ = self.certify_host("ca")
        certificate, key = self.certify_host("server", "ca")
        return self.start_server("--tls-cert", certificate, "--tls-key", key, *flags)

    def check_accepted(self, address, **options):
        with modelstream.connect(address, **options) as client:
            self.assertEqual(len(list(client.load_clauses([[1, 2]]).all())), 3)

    def check_refused(self, error, words, address, **options):
        with self.assertRaisesRegex(error, words) as raised:
            self.check_accepted(address, **options)
        self.assertNotIn(TOKEN, str(raised.exception))

    def test_tls_with_a_token(self):
        address = self.serve_tls("--token-file", self.write("tokens", f"sales {TOKEN}\n")).address
        tls = modelstream.Tls(ca=self.ca)
        self.check_accepted(address, tls=tls, token=TOKEN)
        self.check_accepted(address, tls=modelstream.Tls(ca=self.ca, server_name="server.test"),
                            token=TOKEN)
        self.check_refused(modelstream.UnauthenticatedError, "token", address, tls=tls)
        for wrong in (modelstream.Tls(), modelstream.Tls(ca=self.ca, server_name="other.test")):
            self.check_refused(modelstream.UnavailableError, "authority", address, tls=wrong)

    def test_mutual_tls(self):
        address = self.serve_tls("--tls-client-ca", self.folder / "ca.pem").address
        certificate, key = self.certify_host("sales", "ca")
        self.check_accepted(address,
                            tls=modelstream.Tls(ca=self.ca, certificate=certificate, key=key))
        self.check_refused(modelstream.UnavailableError, "", address,
                           tls=modelstream.Tls(ca=self.ca))
        self.check_refused(ValueError, "both", address, tls=modelstream.Tls(key=key))
        self.check_refused(ValueError, "PEM form", address, tls=modelstream.Tls(ca=key))

    def test_a_token_in_plain_text(self):
        address = self.start_server("--token-file",
                                    self.write("tokens", f"sales {TOKEN}\n")).address
        self.check_accepted(address, token=TOKEN)
        self.check_refused(modelstream.UnauthenticatedError, "token", address, token=TOKEN + "x")
        self.check_refused(ValueError, "one word", address, token=f"sales {TOKEN}")
        # The same server, written in a way that the client does not take for loopback.
        self.check_refused(ValueError, "plain text", [address, f"ipv4:{address}"], token=TOKEN)
        self.check_accepted(f"ipv4:{address}", token=TOKEN, insecure=True)

    def test_a_proxy_is_ignored(self):
        proxy = f"http://{self.reserve_address()}"
        with mock.patch.dict(os.environ, http_proxy=proxy, grpc_proxy=proxy, no_proxy=""):
            self.check_accepted(self.start_server().address)

    def test_wrong_addresses(self):
        self.check_refused(ValueError, "missing", [])
        nobody = self.reserve_address()
        self.check_refused(modelstream.UnavailableError, nobody, nobody)
        self.check_accepted(f"{nobody},{self.start_server().address}")


def folder_of(server):
    words = Path(f"/proc/{server}/cmdline").read_text().split("\0")
    return Path(words[words.index("--listen") + 1].removeprefix("unix:")).parent


class PrivateServerTest(python_case.TestCase):
    def test_it_ends_with_its_client(self):
        with modelstream.start_server(SERVER) as client:
            (server,) = harness.children(os.getpid())
            folder = folder_of(server)
            self.assertEqual(stat.S_IMODE(folder.stat().st_mode), 0o700)
            session = client.load_clauses([[1, 2]])
        self.assertEqual((harness.is_running(server), folder.exists()), (False, False))
        self.assertRaisesRegex(ValueError, "closed", session.count)
        session.close()

    def test_it_lasts_as_long_as_something_uses_it(self):
        stream = modelstream.start_server(SERVER).load_clauses([[1, 2]]).all()
        self.assertEqual(len(list(stream)), 3)
        del stream
        self.assertEqual(harness.children(os.getpid()), [])

    def start_owner(self, code):
        owner = self.enterContext(subprocess.Popen(
            [sys.executable, "-c", "import modelstream, os, sys\n"
             f"client = modelstream.start_server({str(SERVER)!r})\n{code}\n"
             "print(flush=True)\nsys.stdin.read()"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE,
            env=harness.environment(TMPDIR=str(self.folder))))
        owner.stdout.readline()
        return owner, harness.children(owner.pid)[0]

    def test_it_ends_at_exit_with_a_stream_open(self):
        owner, server = self.start_owner(
            f"rows = client.load_text({python_case.ENDLESS!r}).all(); next(rows)")
        folder = folder_of(server)
        owner.stdin.close()
        self.assertEqual(owner.wait(harness.PATIENCE), 0)
        self.assertEqual((harness.is_running(server), folder.exists()), (False, False))

    def test_it_ends_with_a_killed_owner_whose_fork_lives_on(self):
        owner, server = self.start_owner("if os.fork() == 0: sys.stdin.read(); os._exit(0)")
        self.assertTrue(folder_of(server).exists())
        owner.send_signal(signal.SIGKILL)
        self.wait_until(lambda: not harness.is_running(server))

    def test_a_program_that_does_not_serve(self):
        self.assertRaisesRegex(FileNotFoundError, "PATH", modelstream.start_server,
                               self.folder / "missing")
        self.assertRaisesRegex(modelstream.UnavailableError, "ended before",
                               modelstream.start_server, "false")


if __name__ == "__main__":
    unittest.main()
