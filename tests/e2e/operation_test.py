"""The log, the metrics, keepalive and shutting down."""

import os
import re
import select
import socket
import subprocess
import time
import unittest

import api
import harness
from api import ENDLESS, SMALL, pb
from harness import PATIENCE

PACKED = {"encoding": pb.ROW_ENCODING_PACKED}


def scrape(server):
    url = f"http://{server.events('listening')[0]['metrics_address']}/metrics"
    lines = harness.fetch(url).splitlines()
    samples = (line.rsplit(" ", 1) for line in lines if not line.startswith("#"))
    return {name: float(value) for name, value in samples}


class OperationTest(api.TestCase):
    def serve_metrics(self, *flags):
        return self.serve("--metrics-listen", "127.0.0.1:0", *flags)

    def stall(self, server):
        client = self.connect(server)
        stream = client.EnumerateAll(session=client.load(ENDLESS), options=PACKED)
        self.wait_until(lambda: scrape(server)["modelstream_stalled_streams"] == 1)
        return stream

    def test_one_json_line_for_each_call(self):
        server = self.serve("--token-file", self.write("tokens", "sales secret\n"))
        client = self.connect(server, "secret")
        name = client.load(SMALL)
        messages = list(client.EnumerateAll(session=name))
        counted = client.CountModels(session=name)
        with self.refused("INVALID_ARGUMENT"):
            client.load("p cnf 1 1\nsecret 0\n")
        calls = server.events("call")
        for call in calls:
            self.assertRegex(call.pop("time"), r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$")
            self.assertGreater(call.pop("seconds"), 0)
        usual = {"level": "info", "event": "call", "caller": "sales", "code": "OK", "rows": 0}
        self.assertEqual(calls, [usual | fields for fields in [
            {"method": "CreateSession", "session": name},
            {"method": "EnumerateAll", "session": name, "rows": 4,
             "engine": messages[0].header.plan.engine},
            {"method": "CountModels", "session": name, "engine": counted.plan.engine},
            {"method": "CreateSession", "code": "INVALID_ARGUMENT"}]])

    def test_text_log_and_levels(self):
        server = self.serve("--log-format", "text")
        name = self.connect(server).load(SMALL)
        self.assertRegex(
            server.log.read_text().splitlines()[-1],
            rf"^\S+Z info call method=CreateSession session={name} code=OK rows=0 seconds=[\d.]+$")
        quiet = self.serve(MODELSTREAMD_LOG_LEVEL="warning")
        self.connect(quiet).load(SMALL)
        self.assertEqual(quiet.log.read_text(), "")

    def test_metrics(self):
        server = self.serve_metrics("--max-memory-bytes", 1 << 32)
        client = self.connect(server)
        name = client.load(SMALL)
        client.rows(name)
        client.CountModels(session=name, query={"engine": "circuit"})
        with self.refused("NOT_FOUND"):
            client.rows("sessions/none")
        metrics = scrape(server)
        for metric, value in {
                "sessions": 1, "rows_total": 4, "stalled_streams": 0, "compilations_total": 1,
                "compilation_failures_total": 0, "memory_limit_bytes": 1 << 32,
                "first_row_seconds_count": 1, "max_delay_steps_count": 1,
                'calls_total{code="OK",method="EnumerateAll"}': 1,
                'calls_total{code="NOT_FOUND",method="EnumerateAll"}': 1,
                'call_duration_seconds_count{method="EnumerateAll"}': 2}.items():
            self.assertEqual(metrics["modelstream_" + metric], value, metric)
        for metric in ("steps_total", "memory_bytes", "circuit_cache_bytes"):
            self.assertGreater(metrics["modelstream_" + metric], 0, metric)

        stream = self.stall(server)
        self.assertEqual(scrape(server)["modelstream_active_streams"], 1)
        stream.cancel()
        self.wait_until(lambda: scrape(server)["modelstream_active_calls"] == 0)

    def test_the_manual_has_every_flag_and_metric(self):
        manual = "".join((harness.ROOT / "docs" / page).read_text()
                         for page in ("operation.md", "limits.md"))
        usage = subprocess.check_output([harness.BIN / "modelstreamd", "--help"], text=True)
        flags = set(re.findall(r"--[a-z][a-z-]+", usage))
        server = self.serve_metrics()
        self.connect(server).names()
        metrics = {re.sub(r"(_bucket|_count|_sum)?(\{.*)?$", "", name)
                   for name in scrape(server) if name.startswith("modelstream_")}
        self.assertIn("--max-streams", flags)
        self.assertEqual([name for name in flags | metrics if f"`{name}" not in manual], [])

    def test_idle_connections_do_not_hold_up_the_metrics(self):
        server = self.serve_metrics()
        host, port = server.events("listening")[0]["metrics_address"].split(":")
        idle = [self.enterContext(socket.create_connection((host, int(port)))) for _ in range(50)]
        self.assertEqual(scrape(server)["modelstream_sessions"], 0)
        # The server has not had to close one first.
        self.assertEqual(select.select(idle, [], [], 0)[0], [])

    def test_metrics_over_ipv6(self):
        try:
            socket.create_server(("::1", 0), family=socket.AF_INET6).close()
        except OSError:
            self.skipTest("this machine has no IPv6 loopback")
        server = self.serve("--metrics-listen", "[::1]:0")
        self.assertEqual(scrape(server)["modelstream_sessions"], 0)

    def test_a_missing_session_is_not_said_to_have_expired(self):
        client = self.client()
        with self.refused("NOT_FOUND", "names no session"):
            client.CountModels()
        with self.refused("NOT_FOUND", "32 hexadecimal digits"):
            client.CountModels(session="bicycle.cnf")

    def test_a_busy_port_stops_the_start(self):
        server = self.serve_metrics()
        metrics = server.events("listening")[0]["metrics_address"]
        self.assertIn("in use", self.refusal_to_start("--listen", server.address))
        self.assertIn("in use", self.refusal_to_start("--metrics-listen", metrics))

    def test_pings_do_not_cost_a_quiet_call_its_connection(self):
        settings = {"keepalive_time_ms": 1000, "http2.max_pings_without_data": 0}
        upload, pieces = self.open_upload(self.connect(self.serve(), **settings), SMALL.encode())
        # By default a server hangs up at the fourth.
        time.sleep(4.5)
        pieces.put(None)
        self.assertEqual(upload.result().clause_count, 2)

    def test_sigterm_ends_streams_so_that_they_resume_elsewhere(self):
        data = ("--data-dir", self.folder / "data")
        server = self.serve(*data, "--grace-seconds", 1000)
        client = self.connect(server)
        name = client.load("p cnf 20 1\n1 2 0\n")
        health = pb.HealthStub(client.channel).Watch(pb.HealthCheckRequest(), timeout=PATIENCE)
        self.assertEqual(next(health).status, pb.HealthCheckResponse.SERVING)
        stream = client.EnumerateAll(session=name, options=PACKED)
        messages = [next(stream), next(stream)]

        server.process.terminate()
        self.assertEqual(next(health).status, pb.HealthCheckResponse.NOT_SERVING)
        self.wait_until(lambda: len(server.events("call")) == 2)
        with self.refused("UNAVAILABLE", "shutting down"):
            for message in stream:
                messages.append(message)
        client.channel.close()
        self.assertEqual(server.process.wait(PATIENCE), 0)

        options = PACKED | {"cursor": messages[-1].batch.cursor}
        messages += self.client(*data).EnumerateAll(session=name, options=options)
        packed = b"".join(message.batch.packed_rows for message in messages)
        rows = set(zip(packed[0::3], packed[1::3], packed[2::3]))
        self.assertEqual((len(packed) // 3, len(rows)), (3 << 18, 3 << 18))

    def test_a_stalled_reader_does_not_outlast_the_grace(self):
        server = self.serve_metrics("--grace-seconds", 1)
        stream = self.stall(server)
        server.process.terminate()
        self.assertEqual(server.process.wait(PATIENCE), 0)
        with self.cut_off():
            list(stream)

    def test_neither_does_a_load_and_a_second_signal_ends_the_wait(self):
        data = ("--data-dir", self.folder / "data")
        name = self.client(*data).load(SMALL)
        # A pipe in place of the file makes reading last as long as the test holds it open.
        file, = (self.folder / "data" / "theories").iterdir()
        file.unlink()
        os.mkfifo(file)
        for grace in (1, 1000):
            server = self.serve(*data, "--grace-seconds", grace)
            stream = self.connect(server).EnumerateAll(session=name)
            with file.open("wb"):
                server.process.terminate()
                with self.refused("UNAVAILABLE"):
                    next(stream)
                if grace > 1:
                    server.process.terminate()
                self.assertEqual(server.process.wait(PATIENCE), 0)


class UnixSocketTest(api.TestCase):
    def test_a_socket_is_taken_over_only_from_a_dead_server(self):
        path = self.folder / "socket"
        first = self.serve("--listen", f"unix:{path}")
        self.assertIn("in use", self.refusal_to_start("--listen", f"unix:{path}"))
        self.assertEqual(self.connect(first).names(), [])
        first.kill()
        second = self.serve("--listen", f"unix://{path}")
        self.assertEqual(self.connect(second).names(), [])
        second.process.terminate()
        self.assertEqual((second.process.wait(harness.PATIENCE), path.exists()), (0, False))

    def test_a_path_that_clients_would_misread_is_refused(self):
        self.assertIn("URI", self.refusal_to_start("--listen", f"unix:{self.folder}/a#b"))

    def test_another_kind_of_file_is_left_alone(self):
        path = self.write("notes", "mine")
        self.assertIn("cannot listen", self.refusal_to_start("--listen", f"unix:{path}"))
        self.assertEqual(path.read_text(), "mine")


if __name__ == "__main__":
    unittest.main()
