"""Reads the Kubernetes manifests, and starts their containers as a kubelet would."""

import re
import shutil
import subprocess

import yaml

import deploy_case
from deploy_case import DEPLOY
from harness import ROOT

SERVER, JOB = DEPLOY / "kubernetes" / "server", DEPLOY / "kubernetes" / "job"
GATEWAY = DEPLOY / "kubernetes" / "gateway"


def follow(node, path):
    """The node at the steps of a Kustomize field path."""
    for step in path:
        if chosen := re.fullmatch(r"\[(\w+)=(\w+)\]", step):
            node, = (item for item in node if item[chosen[1]] == chosen[2])
        else:
            node = node[step]
    return node


def kustomization(folder):
    return yaml.safe_load((folder / "kustomization.yaml").read_text())


def build(folder):
    """The folder's resources by kind, after its replacements."""
    plan = kustomization(folder)
    resources = [yaml.safe_load((folder / name).read_text()) for name in plan["resources"]]
    kinds = {resource["kind"]: resource for resource in resources}
    for rule in plan.get("replacements", []):
        value = follow(kinds[rule["source"]["kind"]], rule["source"]["fieldPath"].split("."))
        for target in rule["targets"]:
            for path in target["fieldPaths"]:
                *steps, last = path.split(".")
                follow(kinds[target["select"]["kind"]], steps)[last] = str(value)
    return kinds


class Pod:
    def __init__(self, workload):
        self.metadata = workload["spec"]["template"]["metadata"]
        self.spec = workload["spec"]["template"]["spec"]
        self.container, = self.spec["containers"]
        self.command = self.container["command"] + self.container["args"]
        self.variables = {entry["name"]: entry["value"] for entry in self.container["env"]}
        self.flags = dict(word[2:].partition("=")[::2] for word in self.command if word[:2] == "--")


class TestCase(deploy_case.TestCase):
    """Each secret, claim and config map is a folder of that name."""

    def setUp(self):
        super().setUp()
        self.resources = build(SERVER) | build(JOB)
        self.server_pod = Pod(self.resources["Deployment"])
        self.job_pod = Pod(self.resources["Job"])
        self.gateway_pod = Pod(build(GATEWAY)["Deployment"])
        self.make_secrets()
        for config in kustomization(JOB)["configMapGenerator"]:
            (self.folder / config["name"]).mkdir()
            for name in config["files"]:
                shutil.copy(JOB / name, self.folder / config["name"])
        (self.folder / self.resources["PersistentVolumeClaim"]["metadata"]["name"]).mkdir()
        self.work = self.folder / "modelstream-work"
        self.work.mkdir()

    def make_secrets(self):
        """Runs the manual's commands, with a kubectl that copies each secret to its folder."""
        manual = (ROOT / "docs" / "deployment.md").read_text()
        commands, = (block for block in re.findall(r"^```sh\n(.*?)^```", manual, re.M | re.S)
                     if "kubectl create secret" in block)
        kubectl = 'kubectl() { mkdir "$4"; local files=("${@:5}"); cp "${files[@]#*=}" "$4"; }\n'
        subprocess.run(["bash", "-ec", kubectl + commands],
                       cwd=self.folder, check=True, capture_output=True)

    def mounts(self, pod):
        folders = {}
        for volume in pod.spec["volumes"]:
            if "emptyDir" in volume:
                continue
            source, = (value for key, value in volume.items() if key != "name")
            name = source.get("secretName") or source.get("claimName") or source["name"]
            folders[volume["name"]] = self.folder / name
            self.assertTrue(folders[volume["name"]].is_dir(), f"nothing provides {name}")
        return {mount["mountPath"]: folders[mount["name"]]
                for mount in pod.container["volumeMounts"] if mount["name"] in folders}

    def start_replica(self, **variables):
        pod = self.server_pod
        places, addresses = self.mounts(pod), {}
        for port in pod.container["ports"]:
            addresses[port["name"]] = self.reserve_address()
            for host in ("0.0.0.0", "127.0.0.1"):
                places[f"{host}:{port['containerPort']}"] = addresses[port["name"]]
        replica = self.launch(pod.command, pod.variables | variables, places)
        replica.places, replica.addresses = places, addresses
        return self.await_listening(replica)

    def start_client(self, replicas, command, **variables):
        """Runs `command` in a pod of the Job, where the Service's name stands for `replicas`."""
        service = self.resources["Service"]
        name = service["metadata"]["name"]
        port = follow(service, ["spec", "ports", "[name=grpc]", "port"])
        addresses = ",".join(replica.addresses["grpc"] for replica in replicas)
        # The certificate must still match the name that the address had.
        variables = self.job_pod.variables | {"MODELSTREAM_TLS_SERVER_NAME": name} | variables
        return self.launch(command, variables,
                           self.mounts(self.job_pod) | {f"{name}:{port}": addresses})
