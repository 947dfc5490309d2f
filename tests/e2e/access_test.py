"""TLS, tokens, and what one caller can see of another."""

import itertools
import os
import signal
import threading
import unittest
from pathlib import Path

import grpc

import api
from api import ENDLESS, SMALL, SMALL_ROWS, pb

SALES, OPS = "sales-0123456789abcdef", "ops-0123456789abcdef"
PACKED = {"encoding": pb.ROW_ENCODING_PACKED}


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

    def hang_up(self, server, event="reloaded"):
        before = len(server.events(event))
        server.process.send_signal(signal.SIGHUP)
        self.wait_until(lambda: len(server.events(event)) > before)

    def test_a_revoked_token_ends_its_streams_and_no_others(self):
        for flags, credentials in (((), None), (self.tls_flags(), self.tls())):
            self.write("tokens", f"sales {SALES}\nops {OPS}\n")
            server = self.serve(*self.tokens, *flags)
            sales, ops = (self.connect(server, token, credentials) for token in (SALES, OPS))
            doomed, spared = (each.EnumerateAll(session=each.load(ENDLESS), options=PACKED)
                              for each in (sales, ops))
            for stream in (doomed, spared):
                next(stream)
            self.write("tokens", f"sales new-{SALES}\nops {OPS}\n")
            self.hang_up(server)
            self.wait_until(lambda: any(call["code"] == "UNAUTHENTICATED"
                                        for call in server.events("call")))
            with self.refused("UNAUTHENTICATED", "revoked"):
                list(doomed)
            with self.refused("UNAUTHENTICATED", "not valid"):
                sales.names()
            self.assertEqual(len(self.connect(server, f"new-{SALES}", credentials).names()), 1)
            self.assertEqual(len(list(itertools.islice(spared, 100))), 100)
            spared.cancel()

    def test_a_bad_token_file_changes_nothing_and_an_empty_one_revokes_all(self):
        server = self.serve(*self.tokens)
        self.write("tokens", f"{SALES}\n")
        self.hang_up(server, "reload_failed")
        self.assertIn("line 1", server.events("reload_failed")[0]["error"])
        self.assertNotIn(SALES, server.log.read_text())
        self.check_works(self.connect(server, SALES))
        self.write("tokens", "")
        self.hang_up(server)
        with self.refused("UNAUTHENTICATED"):
            self.connect(server, SALES).names()

    def test_tokens_from_a_pipe_stay_in_force(self):
        os.mkfifo(pipe := self.folder / "pipe")
        threading.Thread(target=pipe.write_text, args=(f"ops {OPS}\n",), daemon=True).start()
        server = self.serve("--token-file", pipe)
        self.hang_up(server, "reload_failed")
        self.check_works(self.connect(server, OPS))

    def test_renewed_certificates_are_noticed_without_a_signal(self):
        server = self.serve(*self.tls_flags(mutual=True))
        self.certify("client", "/CN=client", "ca")
        old = self.tls("client")
        earlier = self.connect(server, credentials=old)
        self.check_works(earlier)
        # Half way through a renewal, the key does not fit the certificate.
        (self.folder / "server.key").write_bytes((self.folder / "client.key").read_bytes())
        self.hang_up(server, "reload_failed")
        self.check_works(self.connect(server, credentials=old))

        self.tls_flags(mutual=True)
        self.certify("client", "/CN=client", "ca")
        self.wait_until(lambda: server.events("reloaded"))
        self.check_works(self.connect(server, credentials=self.tls("client")))
        self.check_works(earlier)
        with self.refused("UNAVAILABLE"):
            self.connect(server, credentials=old).names()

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
        methods = sorted(vars(service))
        # The log names a load alike in both its forms.
        logged = [method.replace("SessionWithProgress", "Session") for method in methods]
        for flags, credentials in [((), None), (self.tls_flags(), self.tls())]:
            server = self.serve(*self.tokens, *flags)
            for token in (None, SALES[:-1], SALES + "0", "sales"):
                client = self.connect(server, token, credentials)
                self.assertEqual(client.health(), pb.HealthCheckResponse.SERVING)
                for method in methods:
                    with self.refused("UNAUTHENTICATED", "token"):
                        client.send_bytes(method, b"")
            self.assertEqual([call["method"] for call in server.events("call")], logged * 4)
            self.check_works(self.connect(server, SALES, credentials))

    def test_an_upload_is_refused_before_it_ends(self):
        upload, _ = self.open_upload(self.client(*self.tokens), SMALL.encode())
        with self.refused("UNAUTHENTICATED"):
            upload.result()

    def test_a_request_is_refused_before_it_is_received(self):
        for flags, credentials in [((), None), (self.tls_flags(), self.tls())]:
            server = self.serve(*self.tokens, *flags, "--max-request-bytes", 1000)
            for token, code in [(None, "UNAUTHENTICATED"), (SALES, "RESOURCE_EXHAUSTED")]:
                with self.refused(code):
                    self.connect(server, token, credentials).load("c" * 1_000_000)

    def test_a_request_is_parsed_only_if_it_is_let_in_and_only_while_memory_lasts(self):
        server = self.serve(*self.tokens, "--max-caller-streams", 1,
                            "--max-memory-bytes", 100 << 20)
        sales = self.connect(server, SALES)
        stream = sales.EnumerateAll(session=sales.load(ENDLESS))
        self.addCleanup(stream.cancel)
        next(stream)
        # Ten million empty conditions in 20 MB.
        condition = pb.Query(where=[{}]).SerializeToString()
        request = b"\x12\x80\x80\x80\x0a" + condition * (10 << 20)
        for client, code, words, most_mib in [
                (self.connect(server), "UNAUTHENTICATED", "token", 70),
                (sales, "RESOURCE_EXHAUSTED", "--max-caller-streams", 70),
                (self.connect(server, OPS), "RESOURCE_EXHAUSTED", "memory-bytes", 200)]:
            for method in ("CountModels", "EnumerateAll"):
                with self.refused(code, words):
                    client.send_bytes(method, request)
            status = Path(f"/proc/{server.process.pid}/status").read_text()
            self.assertLess(int(status.partition("VmHWM:")[2].split()[0]), most_mib << 10)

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
