"""The modelstream command's side of TLS and tokens."""

import unittest

import harness
from cli_case import CliTest
from harness import Argument

TOKEN = "sales-0123456789abcdef"


class AccessTest(CliTest):
    def serve_tls(self, *flags: Argument) -> None:
        self.certify_host("ca")
        self.certify_host("server", "ca")
        self.address = self.start_server("--tls-cert", self.folder / "server.pem",
                                         "--tls-key", self.folder / "server.key", *flags).address

    def check_accepted(self, *flags: Argument, **variables: str) -> None:
        self.assertEqual(self.lines("all", self.a, "--assume=-1", "--server", self.address, *flags,
                                    env=harness.environment(**variables)),
                         ["v -1 2 3 0", "s SATISFIABLE"])

    def check_refused(self, words: bytes, *flags: Argument) -> None:
        run = self.cli("count", self.a, "--server", self.address, "--stats", "-", *flags, code=1)
        self.assertRegex(run.stderr, rb"\Amodelstream: error: .*" + words + rb".*\n\Z")
        self.assertNotIn(b"0123456789", run.stdout + run.stderr)

    def test_tls(self) -> None:
        self.serve_tls()
        self.check_accepted("--tls-ca", "ca.pem")
        self.check_refused(b"check the authority", "--tls")
        self.check_refused(b"unavailable")

    def test_another_name_in_the_certificate(self) -> None:
        self.serve_tls()
        self.check_accepted("--tls-ca", "ca.pem", "--tls-server-name", "server.test")
        self.check_refused(b"the name in", "--tls-ca", "ca.pem", "--tls-server-name", "other.test")

    def test_mutual_tls(self) -> None:
        self.serve_tls("--tls-client-ca", self.folder / "ca.pem")
        self.certify_host("sales", "ca")
        self.check_accepted("--tls-ca", "ca.pem", "--tls-cert", "sales.pem",
                            "--tls-key", "sales.key")
        self.check_accepted(MODELSTREAM_TLS_CA="ca.pem", MODELSTREAM_TLS_CERT="sales.pem",
                            MODELSTREAM_TLS_KEY="sales.key")
        self.check_refused(b"unavailable", "--tls-ca", "ca.pem")

    def test_a_token(self) -> None:
        tokens = self.write("tokens", f"sales {TOKEN}\n")
        self.address = self.start_server("--token-file", tokens).address
        self.write("token", TOKEN + "\r\n")
        self.check_accepted("--token-file", "token")
        self.check_accepted(MODELSTREAM_TOKEN_FILE="token")
        self.check_refused(b"token", "--token-file", self.write("wrong", TOKEN + "x"))
        self.check_refused(b"one word", "--token-file", tokens)
        self.check_refused(b"is empty", "--token-file", self.write("empty", "\n"))
        self.check_refused(b"does not exist", "--token-file", TOKEN)

    def test_a_token_in_plain_text_needs_an_address_known_to_be_local(self) -> None:
        server = self.start_server("--token-file", self.write("tokens", f"sales {TOKEN}\n"))
        # The same server, written in a way that the client does not take for loopback.
        self.address = "ipv4:" + server.address
        flags = ["--token-file", str(self.write("token", TOKEN))]
        self.check_refused(b"plain text", *flags)
        self.check_accepted(*flags, "--insecure")


if __name__ == "__main__":
    unittest.main()
