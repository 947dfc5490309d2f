"""The Kubernetes manifests agree with each other, and the server runs as they say."""

import shutil
import unittest

import deploy_pods
from deploy_pods import GATEWAY, JOB, SERVER, kustomization
from harness import BICYCLE, fetch

PROBES = ("startupProbe", "readinessProbe", "livenessProbe")


def size(quantity):
    return int(quantity[:-2]) << {"Mi": 20, "Gi": 30}[quantity[-2:]]


class AgreementTest(deploy_pods.TestCase):
    def spec(self, kind):
        return self.resources[kind]["spec"]

    def test_every_file_is_used_and_none_is_a_secret(self):
        for folder in (SERVER, JOB, GATEWAY):
            plan = kustomization(folder)
            scripts = [name for entry in plan.get("configMapGenerator", [])
                       for name in entry["files"]]
            self.assertCountEqual([file.name for file in folder.iterdir()],
                                  ["kustomization.yaml", *plan["resources"], *scripts])
            self.assertNotIn("secretGenerator", plan)
        self.assertNotIn("Secret", self.resources)

    def test_selectors_take_the_servers_and_not_the_readers(self):
        spread, = self.server_pod.spec["topologySpreadConstraints"]
        for selector in (self.spec("Service")["selector"], spread["labelSelector"]["matchLabels"],
                         self.spec("Deployment")["selector"]["matchLabels"],
                         self.spec("PodDisruptionBudget")["selector"]["matchLabels"]):
            self.assertTrue(selector.items() <= self.server_pod.metadata["labels"].items())
            for pod in (self.job_pod, self.gateway_pod):
                self.assertFalse(selector.items() <= pod.metadata["labels"].items())

    def test_ports(self):
        pod = self.server_pod
        ports = {port["name"]: port["containerPort"] for port in pod.container["ports"]}
        self.assertEqual(pod.flags["listen"], f"0.0.0.0:{ports['grpc']}")
        self.assertEqual(pod.flags["metrics-listen"], f"0.0.0.0:{ports['metrics']}")
        self.assertEqual(pod.metadata["annotations"]["prometheus.io/port"], str(ports["metrics"]))
        # A headless Service translates no ports.
        self.assertEqual(self.spec("Service")["clusterIP"], "None")
        self.assertEqual(
            {port["targetPort"]: port["port"] for port in self.spec("Service")["ports"]}, ports)

    def test_replicas_share_storage_and_one_always_stays(self):
        deployment, scaler = self.resources["Deployment"], self.spec("HorizontalPodAutoscaler")
        self.assertEqual(scaler["scaleTargetRef"], {
            "apiVersion": deployment["apiVersion"], "kind": "Deployment",
            "name": deployment["metadata"]["name"]})
        self.assertNotIn("replicas", deployment["spec"])
        self.assertGreater(scaler["minReplicas"],
                           self.spec("PodDisruptionBudget")["maxUnavailable"])
        claim = self.resources["PersistentVolumeClaim"]
        self.assertEqual(self.mounts(self.server_pod)[self.server_pod.flags["data-dir"]].name,
                         claim["metadata"]["name"])
        self.assertEqual(claim["spec"]["accessModes"], ["ReadWriteMany"])

    def test_the_servers_limits_fit_the_pods(self):
        pod = self.server_pod
        flags = {name: int(value) for name, value in pod.flags.items() if value.isdigit()}
        limits = pod.container["resources"]["limits"]
        self.assertEqual(pod.container["resources"]["requests"], limits)
        self.assertEqual(flags["workers"], int(limits["cpu"]))
        loading = 8 * flags["loaders"] * flags["max-input-bytes"]
        self.assertLessEqual(flags["max-memory-bytes"] + loading, size(limits["memory"]))
        self.assertLess(
            flags["max-circuit-cache-bytes"] + flags["workers"] * flags["max-stream-bytes"],
            flags["max-memory-bytes"])
        self.assertLess(flags["grace-seconds"], pod.spec["terminationGracePeriodSeconds"])

    def test_the_pods_are_restricted(self):
        for pod in (self.server_pod, self.job_pod, self.gateway_pod):
            context = pod.spec["securityContext"] | pod.container["securityContext"]
            for key, value in {
                    "runAsNonRoot": True, "runAsUser": 10001, "fsGroup": 10001,
                    "allowPrivilegeEscalation": False, "readOnlyRootFilesystem": True,
                    "capabilities": {"drop": ["ALL"]},
                    "seccompProfile": {"type": "RuntimeDefault"}}.items():
                self.assertEqual(context[key], value, key)
        self.assertNotIn("insecure", self.server_pod.flags)


class ServerTest(deploy_pods.TestCase):
    def check_probes(self, replica, code):
        pod = self.server_pod
        for probe in PROBES:
            command = pod.container[probe]["exec"]["command"]
            self.check_exit(self.launch(command, pod.variables, replica.places), code,
                            "unavailable" if code else "serving")

    def test_probes_pass_until_the_server_stops(self):
        replica = self.start_replica()
        self.check_probes(replica, 0)
        self.stop(replica)
        self.check_probes(replica, 1)

    def test_probes_check_the_certificate(self):
        replica = self.start_replica()
        for secret in ("modelstream-tls", "modelstream-tokens", "modelstream-client"):
            shutil.rmtree(self.folder / secret)
        self.make_secrets()
        self.check_probes(replica, 1)

    def test_replicas_share_sessions_and_need_the_token(self):
        first, second = self.start_replica(), self.start_replica()
        shutil.copy(BICYCLE, self.work)
        load = self.start_client([first], ["modelstream", "load", "/data/bicycle.cnf"])
        self.check_exit(load)
        session, = (word for word in load.log.read_text().split() if word.startswith("sessions/"))
        self.stop(first)
        count = ["modelstream", "count", "--session", session, "-o", "/data/count"]
        self.check_exit(self.start_client([second], count))
        self.assertEqual((self.work / "count").read_text(), "7\n")
        self.check_exit(self.start_client([second], count, MODELSTREAM_TOKEN_FILE=""), 1, "token")

    def test_the_gateway_answers_under_its_services_name_to_callers_with_a_token(self):
        pod, service = self.gateway_pod, deploy_pods.build(GATEWAY)["Service"]
        self.assertEqual(service["spec"]["selector"], pod.metadata["labels"])
        (port,), (served,) = pod.container["ports"], service["spec"]["ports"]
        self.assertEqual(served["targetPort"], port["name"])
        self.assertEqual(pod.flags["max-file-bytes"], self.server_pod.flags["max-input-bytes"])
        places = self.mounts(pod) | {f"0.0.0.0:{port['containerPort']}": "127.0.0.1:0",
                                     "modelstream:50051": self.start_replica().addresses["grpc"]}
        url = self.await_gateway(self.launch(
            pod.command, pod.variables | {"MODELSTREAM_TLS_SERVER_NAME": "modelstream"}, places))
        probe = pod.container["readinessProbe"]["httpGet"]
        self.assertIn("serving", fetch(url + probe["path"][1:]))
        token = (self.folder / "token").read_text().strip()
        host = f"Host: {service['metadata']['name']}:{served['port']}"
        self.assertEqual(self.count_over_http(url, "-H", host, "--oauth2-bearer", token), "7")
        with self.assertRaisesRegex(OSError, "401"):
            fetch(f"{url}v1/sessions")

    def test_metrics_are_where_the_annotations_say(self):
        path = self.server_pod.metadata["annotations"]["prometheus.io/path"]
        self.assertIn("\nmodelstream_sessions 0\n",
                      fetch(f"http://{self.start_replica().addresses['metrics']}{path}"))


if __name__ == "__main__":
    unittest.main()
