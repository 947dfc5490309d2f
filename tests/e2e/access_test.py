"""TLS, tokens, and what one caller can see of another."""

import unittest

import grpc

import api
from api import SMALL, SMALL_ROWS, pb

SALES, OPS = "sales-0123456789abcdef", "ops-0123456789abcdef"


class AccessTest(api.TestCase):
    def setUp(self):
        super().setUp()
        self.tokens = ("--token-file", self.write("tokens", f"# staff\nsales {SALES}\nops {OPS}\n"))

    def tls_flags(self, mutual=False):
        self.certify("ca", "/CN=authority")
        self.certify("server", "/CN=server", "ca", "IP:127.0.0.1")
        return ("--tls-cert", self.folder / "server.pem", "--tls-key", self.folder / "server.key",
                *(["--tls-client-ca", self.folder / "ca.pem"] if mutual else []))

    def tls(self, identity=None):
        files = ["ca.pem", *([f"{identity}.key", f"{identity}.pem"] if identity else [])]
        return grpc.ssl_channel_credentials(*((self.folder / file).read_bytes() for file in files))

    def check_works(self, client):
        self.assertEqual(client.rows(client.load(SMALL)), SMALL_ROWS)

    def check_hidden(self, name, stranger):
        self.assertEqual(stranger.names(), [])
        for attempt in (lambda: stranger.GetSession(name=name),
                        lambda: stranger.rows(name),
                        lambda: stranger.CountModels(session=name),
                        lambda: stranger.SplitQuery(all={"session": name}, parts=2),
                        lambda: stranger.load(SMALL, base=name),
                        lambda: stranger.upload([SMALL.encode()], base=name).result(),
                        lambda: stranger.DeleteSession(name=name)):
            with self.refused("NOT_FOUND"):
                attempt()

    def test_tls(self):
        server = self.serve(*self.tls_flags())
        self.check_works(self.connect(server, credentials=self.tls()))
        with self.refused("UNAVAILABLE"):
            self.connect(server).names()

    def test_mutual_tls(self):
        server = self.serve(*self.tls_flags(mutual=True))
        self.certify("sales", "/CN=sales", "ca")
        self.certify("ops", "/CN=sales", "ca", "DNS:ops.example")
        self.certify("nobody", "/O=company", "ca")
        self.certify("outsider", "/CN=sales")
        sales = self.connect(server, credentials=self.tls("sales"))
        name = sales.load(SMALL)
        self.check_hidden(name, self.connect(server, credentials=self.tls("ops")))
        self.assertEqual(sales.rows(name), SMALL_ROWS)
        self.assertEqual({call["caller"] for call in server.events("call")},
                         {"sales", "ops.example"})
        for identity, code in [(None, "UNAVAILABLE"), ("outsider", "UNAVAILABLE"),
                               ("nobody", "UNAUTHENTICATED")]:
            with self.refused(code):
                self.connect(server, credentials=self.tls(identity)).names()

    def test_every_method_needs_a_token_and_health_does_not(self):
        service = pb.EnumerationServiceStub(self.connect(self.serve()).channel)
        methods = sorted(set(vars(service)) - {"UploadSession"})
        for flags, credentials in [((), None), (self.tls_flags(), self.tls())]:
            server = self.serve(*self.tokens, *flags)
            for token in (None, SALES[:-1], SALES + "0", "sales"):
                client = self.connect(server, token, credentials)
                self.assertEqual(client.health(), pb.HealthCheckResponse.SERVING)
                for method in methods:
                    with self.refused("UNAUTHENTICATED", "token"):
                        next(getattr(client, method)())
            self.assertEqual([call["method"] for call in server.events("call")], methods * 4)
            self.check_works(self.connect(server, SALES, credentials))

    def test_an_upload_is_refused_before_it_ends(self):
        upload, _ = self.open_upload(self.client(*self.tokens), SMALL.encode())
        with self.refused("UNAUTHENTICATED"):
            upload.result()

    def test_over_tls_a_request_is_refused_before_it_is_received(self):
        server = self.serve(*self.tokens, *self.tls_flags(), "--max-request-bytes", 1000)
        for token, code in [(None, "UNAUTHENTICATED"), (SALES, "RESOURCE_EXHAUSTED")]:
            with self.refused(code):
                self.connect(server, token, self.tls()).load("c" * 1_000_000)

    def test_with_both_the_token_is_required_and_names_the_caller(self):
        server = self.serve(*self.tokens, *self.tls_flags(mutual=True))
        self.certify("proxy", "/CN=proxy", "ca")
        name = self.connect(server, SALES, self.tls("proxy")).load(SMALL)
        self.check_hidden(name, self.connect(server, OPS, self.tls("proxy")))
        with self.refused("UNAUTHENTICATED"):
            self.connect(server, None, self.tls("proxy")).names()

    def test_sessions_are_private_across_replicas_and_restarts(self):
        flags = (*self.tokens, "--data-dir", self.folder / "data")
        first = self.serve(*flags)
        name = self.connect(first, SALES).load(SMALL)
        self.check_hidden(name, self.connect(first, OPS))
        first.kill()
        second = self.serve(*flags)
        self.check_hidden(name, self.connect(second, OPS))
        self.check_hidden(name, self.client("--data-dir", self.folder / "data"))
        sales = self.connect(second, SALES)
        self.assertEqual(sales.names(), [name])
        self.assertEqual(sales.rows(sales.load(SMALL, base=name)), SMALL_ROWS)
        sales.DeleteSession(name=name)

    def test_an_exposed_address_needs_encryption_and_authentication(self):
        for flags, lack in [((), "--insecure"), (self.tokens, "needs encryption"),
                            (self.tls_flags(), "needs authentication")]:
            self.assertIn(lack, self.refusal_to_start("--listen", "0.0.0.0:0", *flags))
        self.assertIn("--insecure-metrics", self.refusal_to_start("--metrics-listen", "0.0.0.0:0"))
        self.check_works(self.client("--listen", f"unix:{self.folder}/socket"))

    def test_bad_files_are_named_and_not_quoted(self):
        flags = self.tls_flags()
        self.assertIn("the key of the certificate",
                      self.refusal_to_start(*flags, "--tls-key", self.folder / "ca.key"))
        self.assertIn("--tls-client-ca",
                      self.refusal_to_start(*flags, "--tls-client-ca", self.folder / "ca.key"))
        for file, words in [(self.write("bad", f"ops {OPS}\n{SALES}\n"), "line 2"),
                            (self.write("empty", ""), "found none"), (SALES, "no readable file")]:
            message = self.refusal_to_start("--token-file", file)
            self.assertIn(words, message)
            self.assertNotIn(SALES, message)

    def test_no_token_reaches_the_log(self):
        server = self.serve(*self.tokens, "--log-level", "debug",
                            GRPC_VERBOSITY="debug", GRPC_TRACE="http")
        with self.refused("NOT_FOUND"):
            self.connect(server, SALES).GetSession(name=SALES)
        with self.refused("UNAUTHENTICATED"):
            self.connect(server, OPS + "x").names()
        self.assertEqual(len(server.events("call")), 2)
        self.assertNotIn("0123456789abcdef", server.log.read_text())

    def test_a_callers_name_cannot_forge_a_line_or_steer_a_terminal(self):
        name = 'x" code=OK\n\x1b[2Jinfo call'
        flags = self.tls_flags(mutual=True)
        self.certify("odd", "/CN=" + name, "ca")
        as_json, as_text = self.serve(*flags), self.serve(*flags, "--log-format", "text")
        for server in (as_json, as_text):
            self.connect(server, credentials=self.tls("odd")).names()
            self.assertRegex(server.log.read_text(), r"\A([ -~]+\n){2}\Z")
        self.assertEqual(as_json.events("call")[0]["caller"], name)
        self.assertIn(r' caller="x\" code=OK\n\u001b[2Jinfo call" ', as_text.log.read_text())


if __name__ == "__main__":
    unittest.main()
