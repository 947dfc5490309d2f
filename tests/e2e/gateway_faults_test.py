"""The gateway when a client, a server or the gateway itself stops, and what it refuses."""

import http.client
import json
import os
import signal
import socket
import subprocess
import time
import unittest
from pathlib import Path

import harness
from cli_case import ENDLESS
from gateway_case import FORM, GatewayTest, records, wide
from harness import BICYCLE, PATIENCE

EXAMPLES = harness.ROOT / "docs/examples/http"


def entries(gateway, folder):
    return len(os.listdir(f"/proc/{gateway.process.pid}/{folder}"))


class BreakTest(GatewayTest):
    def broken_body(self, response):
        with self.assertRaises(http.client.IncompleteRead) as broken:
            response.read()
        return broken.exception.partial

    def test_a_failure_in_mid_stream_cannot_look_complete(self):
        flags = ("--data-dir", self.folder / "data")
        server = self.start_server(*flags)
        gateway = self.start_gateway("--server", server.address, "--retry-for", 0)
        session, endless = gateway.load(wide(17, fixed=2000)), gateway.load(ENDLESS)
        jsonl = gateway.open(f"{endless}/all")
        csv = gateway.open(f"{session}/all?format=csv")
        old = gateway.connect()
        old.sendall(f"GET {session}/all?format=csv HTTP/1.0\r\n\r\n".encode())
        self.assertIn(b" 200 OK", old.recv(100))
        server.kill()

        error = json.loads(self.broken_body(jsonl).rsplit(b"\n", 2)[1])["error"]
        self.assertEqual(error["code"], "UNAVAILABLE")
        self.assertTrue(self.broken_body(csv))
        with self.assertRaises(ConnectionResetError):
            while old.recv(1 << 20):
                pass
        gateway.error(503, "/healthz")
        gateway.error(503, f"{session}/all")

        self.start_server(*flags, address=server.address)
        gateway.get("/healthz")
        row, _ = records(gateway.get(f"{endless}/all?limit=1&cursor={error['cursor']}"))
        self.assertIn("true_variables", row)

    def test_http_1_0_ends_in_good_order_unless_the_gateway_dies(self):
        gateway = self.start_gateway()
        session = gateway.load(BICYCLE)
        whole = gateway.raw(f"GET {session}/all?format=csv HTTP/1.0\r\n\r\n".encode())
        self.assertEqual(whole.partition(b"\r\n\r\n")[2], gateway.get(f"{session}/all?format=csv"))
        old = gateway.connect()
        old.sendall(f"GET {gateway.load(ENDLESS)}/all HTTP/1.0\r\n\r\n".encode())
        old.recv(100)
        gateway.process.kill()
        with self.assertRaises(ConnectionResetError):
            while old.recv(1 << 20):
                pass

    def test_a_timeout_shows_in_every_format(self):
        gateway = self.start_gateway()
        session = gateway.load(harness.pigeonhole(15))
        summary, = records(gateway.get(f"{session}/all?timeout=0.05"))
        self.assertEqual(summary["summary"]["end"], "timeout")
        gateway.error(504, f"{session}/count?timeout=0.05")
        self.broken_body(gateway.open(f"{gateway.load(ENDLESS)}/all?format=csv&timeout=0.2"))

    def test_sigterm_ends_a_stream_with_the_cursor_of_the_rest(self):
        gateway = self.start_gateway()
        private, = harness.children(gateway.process.pid)
        theory = wide(16, fixed=200)
        session = gateway.load(theory)
        stream, idle = gateway.open(f"{session}/all"), gateway.connect()
        gateway.open(f"{gateway.load(ENDLESS)}/all")  # never read
        count = gateway.send("GET", f"{gateway.load(harness.pigeonhole(15))}/count")
        gateway.get("/healthz")
        gateway.process.terminate()
        self.assertEqual(idle.recv(1), b"")
        self.assertEqual(count.getresponse().status, 503)
        *rows, last = self.broken_body(stream).splitlines()
        self.assertEqual(gateway.process.wait(PATIENCE), 0)
        self.assertFalse(harness.is_running(private))
        rest = self.cli("all", self.theory(theory), "--format=jsonl",
                        "--cursor", json.loads(last)["error"]["cursor"]).stdout.splitlines()
        self.assertEqual((len(rows + rest), len(set(rows + rest))), (2**16, 2**16))

    def test_the_examples_resume_after_the_gateway_is_killed(self):
        flags = ("--server", self.start_server().address)
        gateway = self.start_gateway(*flags, address=self.reserve_address())
        url = f"http://{gateway.address}{gateway.load(wide(16, fixed=200))}/all?assume=17"
        for command in (["node", EXAMPLES / "resume.mjs"], [EXAMPLES / "resume.sh"]):
            with self.subTest(command[-1].name):
                reader = self.enterContext(subprocess.Popen(
                    [*command, url], stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0,
                    env={"PATH": os.environ["PATH"]}))
                self.addCleanup(reader.kill)
                first = reader.stdout.readline()
                gateway.process.kill()
                gateway.process.wait(PATIENCE)
                gateway = self.start_gateway(*flags, address=gateway.address)
                rest, errors = reader.communicate(timeout=PATIENCE)
                rows = (first + rest).splitlines()
                self.assertEqual(reader.returncode, 0, errors)
                self.assertIn(b"resuming", errors)
                self.assertEqual((len(rows), len(set(rows))), (2**16, 2**16))
                self.assertEqual({row[:18] for row in rows}, {b'{"true_variables":'})

    def test_a_private_server_is_replaced(self):
        gateway = self.start_gateway()
        session = gateway.load(BICYCLE)
        private, = harness.children(gateway.process.pid)
        os.kill(private, signal.SIGKILL)
        self.wait_until(lambda: not harness.is_running(private))
        gateway.error(503, f"{session}/count")
        gateway.error(404, f"{session}/count")
        gateway.get(f"{gateway.load(BICYCLE)}/count")
        self.assertFalse(Path(f"/proc/{private}").exists())


class ClientTest(GatewayTest):
    def setUp(self):
        super().setUp()
        server, self.metric = self.start_watched_server()
        self.flags = ("--server", server.address)
        self.gateway = self.start_gateway(*self.flags)

    def await_calls(self, count):
        self.wait_until(lambda: self.metric("modelstream_active_calls") == count)

    def test_a_stalled_reader_stalls_the_server_and_closing_cancels(self):
        connection = self.gateway.send("GET", f"{self.gateway.load(ENDLESS)}/all")
        self.wait_until(lambda: self.metric("modelstream_stalled_streams") == 1)
        connection.close()
        self.await_calls(0)

    def test_closing_cancels_a_silent_count(self):
        session = self.gateway.load(harness.pigeonhole(15))
        self.await_calls(0)
        connection = self.gateway.send("GET", f"{session}/count")
        self.await_calls(1)
        connection.close()
        self.await_calls(0)

    def test_a_reader_that_stalls_for_too_long_is_dropped(self):
        gateway = self.start_gateway(*self.flags, "--max-stall-seconds", 0.1)
        response = gateway.open(f"{gateway.load(ENDLESS)}/all")
        self.await_calls(0)
        self.assertRaises(ConnectionResetError, response.read)

    def test_a_broken_upload_leaves_nothing(self):
        gateway = self.gateway
        start = b"p cnf 2 1\n1 2 0\n" + b"c padding\n" * 250_000
        part = b'--b\r\nContent-Disposition: form-data; name="f"; filename="a"\r\n\r\n'

        def break_uploads():
            for kind, body in (("text/plain", start),
                               ("multipart/form-data; boundary=b", part + start)):
                with gateway.connect() as connection:
                    connection.sendall(
                        f"POST /v1/sessions HTTP/1.1\r\nHost: localhost\r\nContent-Type: {kind}\r\n"
                        f"Content-Length: {len(body) + 1}\r\n\r\n".encode() + body)
            gateway.error(400, "/v1/sessions", "POST", body=part + start,
                          headers={"Content-Type": "multipart/form-data; boundary=b"})

        gateway.ask("DELETE", gateway.load(start))
        files, threads = entries(gateway, "fd"), entries(gateway, "task")
        for _ in range(8):
            break_uploads()
        # gRPC starts a few threads when it likes.
        self.wait_until(lambda: entries(gateway, "fd") <= files
                        and entries(gateway, "task") <= threads + 4)
        self.await_calls(0)
        self.assertEqual(gateway.sessions(), [])


class GuardTest(GatewayTest):
    def test_other_sites_are_refused(self):
        gateway = self.start_gateway("--allow-host", "Models.test",
                                     "--allow-origin", "https://shop.test")
        for headers in ({"Host": "other.test"}, {"Host": "127.0.0.1.other.test"},
                        {"Host": "localhost.other.test:80"}, {"Origin": "http://other.test"},
                        {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"},
                        {"Sec-Fetch-Site": "cross-site"}, {"Sec-Fetch-Site": "same-site"}):
            with self.subTest(headers):
                refusal = gateway.ask("POST", "/v1/sessions", ENDLESS, headers, status=403)
                self.assertNotIn("Access-Control-Allow-Origin", refusal.headers)
        self.assertEqual(gateway.sessions(), [])
        gateway.error(403, "/", headers={"Host": "other.test"})
        for headers in ({"Host": "localhost:9"}, {"Host": "[::1]:9"},
                        {"Origin": f"http://{gateway.address}", "Sec-Fetch-Site": "same-origin"},
                        {"Host": "models.test", "Origin": "https://models.test"}):
            gateway.get("/v1/sessions", headers=headers)
        shop = {"Origin": "https://shop.test", "Sec-Fetch-Site": "cross-site"}
        for method in ("OPTIONS", "GET"):
            self.assertEqual(gateway.ask(method, "/v1/sessions", headers=shop).headers[
                "Access-Control-Allow-Origin"], "https://shop.test")

    def test_the_callers_token_is_passed_on(self):
        tokens = self.write("tokens", "ann first\nbob second\n")
        gateway = self.start_gateway("--server", self.start_server("--token-file", tokens).address)
        ann, bob, stranger = ({"Authorization": f"Bearer {token}"}
                              for token in ("first", "second", "third"))
        session = gateway.load(BICYCLE, headers=ann)
        gateway.get(f"{session}/count", headers=ann)
        gateway.error(404, f"{session}/count", headers=bob)
        for headers in (stranger, {}, {"Authorization": "Bearer two words"}):
            refusal = gateway.ask("GET", f"{session}/all", headers=headers, status=401)
            self.assertEqual(refusal.headers["WWW-Authenticate"], "Bearer")
        gateway.get("/healthz")

    def test_limits_on_size(self):
        gateway = self.start_gateway("--max-file-bytes", 100_000, "--max-form-bytes", 100)
        session, large = gateway.load(BICYCLE), b"p cnf 1 0\n" + b"c\n" * 100_000
        gateway.error(413, "/v1/sessions", "POST", body=large)
        gateway.error(413, "/v1/sessions", "POST", body=iter([large]))
        gateway.error(413, f"{session}/count", "POST", body="assume=1&" * 20, headers=FORM)
        gateway.error(415, f"{session}/count", "POST", body='{"assume": 1}')
        gateway.error(431, f"{session}/count?" + "assume=1&" * 8000)
        gateway.error(431, "/healthz", headers={f"X-{i}": "x" * 1000 for i in range(70)})
        gateway.get(f"{session}/count?" + "assume=1&" * 6000)
        self.assertEqual(len(gateway.sessions()), 1)

    def test_limits_on_time_and_connections(self):
        gateway = self.start_gateway("--idle-seconds", 0.2)
        self.assertEqual(gateway.raw(b""), b"")
        self.assertIn(b" 408 ", gateway.raw(b"GET /healthz HTTP/1.1\r\nHost: loc"))
        self.assertIn(b" 408 ", gateway.raw(
            b"POST /v1/sessions HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\np cnf"))
        gateway = self.start_gateway("--max-connections", 2)
        held = [gateway.connect(), gateway.connect()]
        self.assertIn("too many", gateway.error(503, "/healthz")["message"])
        held[0].close()
        self.wait_until(lambda: b" 200 " in gateway.raw(b"GET /healthz HTTP/1.0\r\n\r\n"))

    def test_a_load_whose_client_hangs_up_leaves_no_session(self):
        gateway = self.start_gateway()
        made = 0
        for attempt in range(80):
            with gateway.connect() as connection:
                connection.sendall(b"POST /v1/sessions HTTP/1.1\r\nHost: localhost\r\n"
                                   b"Content-Length: 8\r\n\r\nvar a,b\n")
                time.sleep(attempt % 40 * 5e-5)
                connection.shutdown(socket.SHUT_WR)
                made += connection.recv(4096).startswith(b"HTTP/1.1 200")
        # One may be left by a server that was held up for longer than the gateway waits.
        self.assertLessEqual(len(gateway.sessions()), made + 1)

    def test_a_boundary_inside_a_file_is_refused(self):
        gateway = self.start_gateway()
        head = '--B\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\np cnf 2 0'
        form = {"Content-Type": "multipart/form-data; boundary=B ; charset=utf-8"}
        gateway.ask("POST", "/v1/sessions", head + "\r\n--B--\r\n", form)
        gateway.error(400, "/v1/sessions", "POST", body=head + "\r\n--B--\n1 0\r\n--B--\r\n",
                      headers=form)

    def test_requests_follow_each_other_on_a_connection(self):
        gateway = self.start_gateway()
        start = f"{gateway.load(BICYCLE)}/count HTTP/1.1\r\nHost: localhost\r\n"
        replies = gateway.raw(
            f"POST {start}Content-Type: {FORM['Content-Type']}\r\nTransfer-Encoding: chunked\r\n"
            f"\r\n7\r\nassume=\r\n5\r\ncargo\r\n0\r\n\r\nPUT {start}\r\n"
            f"GET {start}Connection: close\r\n\r\n".encode())
        self.assertRegex(replies, rb'(?s)"count":"2".* 405 .*"count":"7"')
        for request in (b"nonsense\r\n\r\n", b"GET / HTTP/1.1\r\n\r\n",
                        f"POST {start}Transfer-Encoding: gzip\r\n\r\n".encode(),
                        f"POST {start}Transfer-Encoding: chunked\r\n\r\nxyz\r\n".encode()):
            self.assertIn(b" 400 ", gateway.raw(request), request)


if __name__ == "__main__":
    unittest.main()
