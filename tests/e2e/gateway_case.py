"""What the tests of the gateway share."""

import http.client
import json
import socket
import urllib.parse
from pathlib import Path

import harness
from cli_case import CliTest

FORM = {"Content-Type": "application/x-www-form-urlencoded"}


def wide(free, fixed=100):
    """A theory with 2**free rows, each long enough that a few fill the sockets' buffers."""
    units = "".join(f"{free + i + 1} 0\n" for i in range(fixed))
    return f"p cnf {free + fixed} {fixed}\n{units}"


def records(body):
    return [json.loads(line) for line in body.splitlines()]


class Gateway:
    def __init__(self, case, process):
        self.case, self.process = case, process
        self.url = process.stdout.readline().decode().strip()
        if not self.url:
            case.fail(process.stderr.read())
        self.address = urllib.parse.urlsplit(self.url).netloc

    def connect(self):
        host, port = self.address.split(":")
        return self.case.enterContext(socket.create_connection((host, port), harness.PATIENCE))

    def send(self, method, path, body=None, headers=None):
        """The connection, with the request sent."""
        connection = http.client.HTTPConnection(self.address, timeout=harness.PATIENCE)
        self.case.addCleanup(connection.close)
        connection.request(method, path, body, headers or {})
        return connection

    def open(self, path):
        return self.case.enterContext(self.send("GET", path).getresponse())

    def ask(self, method, path, body=None, headers=None, status=200):
        """The response, with its `body`."""
        connection = self.send(method, path, body, headers)
        response = connection.getresponse()
        response.body = response.read()
        connection.close()
        self.case.assertEqual(response.status, status, response.body[:1000])
        return response

    def get(self, path, **options):
        return self.ask("GET", path, **options).body

    def error(self, status, path, method="GET", **options):
        return json.loads(self.ask(method, path, status=status, **options).body)["error"]

    def load(self, theory, query="", **options):
        """The path of a new session, from a file or its text."""
        if isinstance(theory, Path):
            theory, query = theory.read_bytes(), f"filename={theory.name}&{query}"
        return "/v1/" + json.loads(self.ask("POST", f"/v1/sessions?{query}", theory,
                                            **options).body)["name"]

    def sessions(self):
        return [each["name"] for each in json.loads(self.get("/v1/sessions"))["sessions"]]

    def raw(self, request):
        """All that comes back for these bytes, until the gateway closes the connection."""
        with self.connect() as connection, connection.makefile("rb") as response:
            connection.sendall(request)
            return response.read()


class GatewayTest(CliTest):
    def start_gateway(self, *flags, command="gateway", address="127.0.0.1:0", **options):
        return Gateway(self, self.start(command, "--listen", address, *flags, **options))

    def curl(self, *arguments):
        return self.call("curl", "--silent", "--show-error", "--noproxy", "*", *arguments)
