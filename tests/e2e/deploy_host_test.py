"""The deployments for one machine: the Compose file and the systemd unit."""

import collections
import re
import shlex
import subprocess
import unittest

import yaml

import deploy_case
from deploy_case import DEPLOY
from harness import BICYCLE, BIN, ROOT, fetch


def assignments(words):
    return dict(word.split("=", 1) for word in words)


class HostTest(deploy_case.TestCase):
    def check_sessions_outlive_a_restart(self, start, address):
        server = self.await_listening(start())
        session, = self.lines("load", BICYCLE, "--server", address)
        self.stop(server)
        self.await_listening(start())
        self.assertEqual(self.lines("count", "--session", session, "--server", address), ["7"])


class ComposeTest(HostTest):
    def setUp(self):
        super().setUp()
        self.compose = yaml.safe_load((DEPLOY / "compose" / "compose.yaml").read_text())
        self.server = self.compose["services"]["modelstream"]

    def test_ports_stay_on_loopback_and_volumes_exist(self):
        for service in self.compose["services"].values():
            for port in service["ports"]:
                self.assertRegex(port, r"^127\.0\.0\.1:\d+:\d+$")
            for source in (volume.split(":")[0] for volume in service["volumes"]):
                self.assertTrue(source in self.compose["volumes"]
                                or (DEPLOY / "compose" / source).is_file(), source)

    def test_the_server_has_time_to_drain(self):
        self.assertLess(int(self.server["environment"]["MODELSTREAMD_GRACE_SECONDS"]),
                        int(self.server["stop_grace_period"].removesuffix("s")))

    def test_the_server_answers_at_the_published_port_and_at_prometheuss_target(self):
        config = yaml.safe_load((DEPLOY / "compose" / "prometheus.yml").read_text())
        scrape, = config["scrape_configs"]
        host, metrics_port = scrape["static_configs"][0]["targets"][0].split(":")
        self.assertIs(self.compose["services"][host], self.server)
        (port,), (volume,) = self.server["ports"], self.server["volumes"]
        address, metrics = self.reserve_address(), self.reserve_address()
        places = {f"0.0.0.0:{port.split(':')[2]}": address, f"0.0.0.0:{metrics_port}": metrics,
                  volume.split(":")[1]: self.folder / "sessions"}
        command, variables = self.server["command"], self.server["environment"]
        self.assertEqual(variables["MODELSTREAMD_DATA_DIR"], volume.split(":")[1])
        # On loopback the server would not miss these.
        for name in ("MODELSTREAMD_INSECURE", "MODELSTREAMD_INSECURE_METRICS"):
            self.assertEqual(variables[name], "1")
        self.check_sessions_outlive_a_restart(
            lambda: self.launch(command, variables, places), address)
        self.assertIn('\nmodelstream_calls_total{code="OK",method="CountModels"} 1\n',
                      fetch(f"http://{metrics}{scrape['metrics_path']}"))

    def test_the_gateway_answers_at_its_published_port_and_checks_its_health(self):
        gateway, server = self.compose["services"]["gateway"], self.start_server()
        port, address = gateway["ports"][0].split(":")[2], self.reserve_address()
        places = {f"0.0.0.0:{port}": address, f"127.0.0.1/{port}": address.replace(":", "/"),
                  f"modelstream:{self.server['ports'][0].split(':')[2]}": server.address}
        url = self.await_gateway(self.launch(gateway["command"], gateway["environment"], places))
        self.assertEqual(self.count_over_http(url), "7")
        _, *check = gateway["healthcheck"]["test"]
        self.assertIn(f"/dev/tcp/127.0.0.1/{port} ", check[-1])
        self.check_exit(self.launch(check, {}, places))
        server.stop()
        self.check_exit(self.launch(check, {}, places), 1)


class UnitTest(HostTest):
    def setUp(self):
        super().setUp()
        self.text = (DEPLOY / "systemd" / "modelstreamd.service").read_text()
        self.address = self.reserve_address()

    def settings(self, drop_in=""):
        settings = collections.defaultdict(list)
        for key, value in re.findall(r"^(\w+)=(.*)", self.text + drop_in, re.M):
            settings[key].append(value)
        return settings

    def start_unit(self, drop_in="", **from_file):
        settings = self.settings(drop_in)
        state = f"/var/lib/{settings['StateDirectory'][0]}"
        variables = assignments(settings["Environment"])
        self.assertEqual(variables["MODELSTREAMD_DATA_DIR"], state)
        return self.launch(shlex.split(settings["ExecStart"][0]), variables | from_file, {
            state: self.folder / "state", "127.0.0.1:50051": self.address,
            "%d": self.folder})

    def test_systemd_finds_no_fault(self):
        # It wants the program to exist, and only warns of a setting that it does not know.
        units = [self.write(file.name, file.read_text().replace("ExecStart=", f"ExecStart={BIN}/"))
                 for file in (DEPLOY / "systemd").iterdir()]
        run = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
        self.assertEqual(run.returncode, 0, run.stderr)
        for unit in units:
            self.assertNotIn(unit.name, run.stdout + run.stderr)

    def test_the_gateway_reaches_the_server(self):
        self.await_listening(self.start_unit())
        self.text = (DEPLOY / "systemd" / "modelstream-gateway.service").read_text()
        settings = self.settings()
        variables = assignments(settings["Environment"])
        command = settings["ExecStart"][0].replace("$GATEWAY_OPTIONS", variables["GATEWAY_OPTIONS"])
        gateway = self.launch(shlex.split(command), variables,
                              {"127.0.0.1:50051": self.address, "127.0.0.1:8080": "127.0.0.1:0"})
        self.assertEqual(self.count_over_http(self.await_gateway(gateway)), "7")

    def test_the_server_has_time_to_drain(self):
        settings = self.settings()
        self.assertLess(int(assignments(settings["Environment"])["MODELSTREAMD_GRACE_SECONDS"]),
                        int(settings["TimeoutStopSec"][0]))

    def test_it_serves_without_an_environment_file(self):
        self.assertEqual(self.settings()["EnvironmentFile"], ["-/etc/default/modelstreamd"])
        self.check_sessions_outlive_a_restart(self.start_unit, self.address)

    def test_the_environment_file_and_the_manuals_drop_in_take_effect(self):
        manual = (ROOT / "docs" / "deployment.md").read_text()
        drop_in, = re.findall(r"^```ini\n(.*?)^```", manual, re.M | re.S)
        credential, = self.settings(drop_in)["LoadCredential"]
        self.write(credential.split(":")[0], "sales secret\n")
        address = self.reserve_address()
        self.await_listening(self.start_unit(drop_in, MODELSTREAMD_LISTEN=address))
        count = ("count", BICYCLE, "--server", address)
        self.assertIn(b"token", self.cli(*count, code=1).stderr)
        self.assertEqual(self.lines(*count, "--token-file", self.write("token", "secret")), ["7"])

    def test_a_wrong_setting_is_not_retried(self):
        code, = self.settings()["RestartPreventExitStatus"]
        self.check_exit(self.start_unit(MODELSTREAMD_WORKERS="many"), int(code), "--workers")


if __name__ == "__main__":
    unittest.main()
