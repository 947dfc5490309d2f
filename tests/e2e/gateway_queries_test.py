"""The gateway gives what the command gives, and describes itself."""

import json
import re
import signal
import unittest
from urllib.parse import urlencode

import harness
from cli_case import FORMATS, NO_MODEL, choices
from gateway_case import FORM, GatewayTest, records
from harness import BICYCLE

EXAMPLES = harness.ROOT / "docs/examples"
COOLING = "probabilities=@cooling-probabilities.txt"
STREAMS = ["all", "ranked", "minimal", "sample", "project", "conflicts", "repairs"]
# A file, a command, and its options. An @ stands for an example's path or its text.
QUERIES = [
    *(("bicycle.cnf", "all", f"format={name}") for name in FORMATS),
    ("bicycle.cnf", "all", "cubes&assume=-rack&assume=road&engine=auto&timeout=50"),
    ("bicycle.cnf", "all", "where=motor -> !rack&where=road | rack&project=road,3..4&limit=3"),
    ("shirt.json", "all", "assume=colour!=red&format=csv&spreadsheet"),
    ("lunch.json", "ranked", "max-cost=6&min-cost=4&descending"),
    ("camper.uvl", "ranked", "weights=attribute:price&project=concrete&limit=5&format=csv"),
    ("cooling.cnf", "ranked", f"likeliest&{COOLING}&limit=4"),
    ("bicycle.cnf", "minimal", "containing=road&max-size=5"),
    ("server_room.xml", "minimal", "min-probability=1e-9&format=names"),
    ("bicycle.cnf", "sample", "limit=20&seed=7"),
    ("bicycle.cnf", "project", "project=road,motor,rack"),
    ("bicycle.cnf", "project", "project=road,motor,rack&format=dimacs"),
    ("bicycle.cnf", "project", "project=road,motor&table&format=csv"),
    ("bicycle.theory", "conflicts", "assume=road,cargo,-rack&format=names"),
    ("bicycle.theory", "conflicts", "assume=road,cargo&among=constraints"),
    ("wishes.theory", "repairs", "ranked"),
    ("bicycle.cnf", "count", "by-variable"),
    ("bicycle.cnf", "count", "assume=motor&format=text"),
    ("shirt.json", "count", "by-variable&format=csv"),
    ("server_room.xml", "count", "importance&format=text"),
    ("bicycle.cnf", "find", "assume=cargo,-motor"),
    ("bicycle.cnf", "propagate", "assume=cargo&backbone"),
    ("camper.uvl", "inspect", "features&format=text"),
    ("bicycle.cnf", "inspect", "why&limit=2&format=text"),
]
# What only a caller on the same machine has.
LOCAL = {"help", "session", "output", "stats", "checkpoint", "sat-exit-codes", "input-format",
         "top", "mission-time", "server", "retry-for", "tls", "tls-ca", "tls-cert", "tls-key",
         "tls-server-name", "token-file", "insecure"}


class QueryTest(GatewayTest):
    def setUp(self):
        super().setUp()
        self.server = self.start_server().address
        self.gateway = self.start_gateway("--server", self.server)

    def command(self, session, *arguments):
        return self.cli(*arguments, "--session", session.removeprefix("/v1/"),
                        "--server", self.server).stdout

    def test_each_query_gives_the_commands_bytes(self):
        for file, command, query in QUERIES:
            with self.subTest(f"{command} {file} {query}"):
                session = self.gateway.load(EXAMPLES / file)
                options = query.split("&")
                flags = ["--" + option.replace("=@", f"={EXAMPLES}/") for option in options]
                form = urlencode([
                    (name, (EXAMPLES / value[1:]).read_text() if value[:1] == "@" else value)
                    for name, _, value in (option.partition("=") for option in options)])
                is_jsonl = "format=jsonl" in query or "format=" not in query
                flags += ["--format=jsonl"] * ("format=" not in query)
                flags += ["--stats=stats.json"] * (command in STREAMS)
                expected = self.command(session, command, *flags)
                self.assertTrue(expected)
                for response in (self.gateway.ask("GET", f"{session}/{command}?{form}"),
                                 self.gateway.ask("POST", f"{session}/{command}", form, FORM)):
                    self.assertEqual(response.body[:len(expected)], expected)
                    self.check_ending(response, response.body[len(expected):],
                                      is_jsonl and command in STREAMS)

    def check_ending(self, response, rest, has_summary):
        if not has_summary:
            return self.assertEqual(rest, b"")
        summary, stats = json.loads(rest)["summary"], self.stats()
        self.assertEqual(list(summary), [*stats, "warnings"])
        for key in ("rows", "end", "satisfiability", "cursor"):
            self.assertEqual(summary[key], stats[key], key)
        self.assertEqual(response.headers["Modelstream-Engine"], summary["engine"])
        self.assertEqual(response.headers["Modelstream-Guarantee"], summary["guarantee"])

    def test_counts(self):
        get, session = self.gateway.get, self.gateway.load("p cnf 70 0\n")
        self.assertEqual(json.loads(get(f"{session}/count")), {"count": str(2**70)})
        self.assertEqual(json.loads(get(f"{session}/count?at-least=9")), {"reached": True})
        weighed = json.loads(get(f"{session}/count?weighted&project=1&format=jsonl"))
        self.assertEqual((float(weighed["count"]), len(weighed["warnings"])), (2, 1))
        tree = self.gateway.load(EXAMPLES / "server_room.xml", "mission-time=100")
        for option in ("weighted", "minimal"):
            self.assertEqual([json.loads(get(f"{tree}/count?{option}=true"))["count"]],
                             self.lines("count", EXAMPLES / "server_room.xml", f"--{option}",
                                        "--mission-time=100"))

    def test_find_tells_no_model_from_giving_up(self):
        found = self.gateway.ask("GET", f"{self.gateway.load(NO_MODEL)}/find")
        self.assertEqual((found.body, found.headers["Modelstream-Satisfiability"]),
                         (b"", "unsatisfiable"))
        hard = self.gateway.load(harness.pigeonhole(5))
        self.gateway.error(504, f"{hard}/find?engine=gsat&max-flips=1&max-restarts=1")

    def test_pages_parts_and_jobs_give_each_row_once(self):
        session = self.gateway.load(choices(4))
        every = sorted(self.gateway.get(f"{session}/all").splitlines()[:-1])
        self.assertEqual(len(set(every)), 81)
        for stream in ("all", "ranked", "minimal"):
            rows, summary = [], {"cursor": "", "end": "limit"}
            while summary["end"] == "limit":
                *page, last = self.gateway.get(
                    f"{session}/{stream}?limit=25&cursor={summary['cursor']}").splitlines()
                rows, summary = rows + page, json.loads(last)["summary"]
            self.assertEqual(sorted(row.replace(b'"cost":4,', b"") for row in rows), every)
        cursors = json.loads(self.gateway.get(f"{session}/split/all?parts=3"))["cursors"]
        self.assertEqual(cursors,
                         self.command(session, "split", "all", "--parts=3").decode().split())
        self.assertEqual(sorted(row for cursor in cursors for row in self.gateway.get(
            f"{session}/all?cursor={cursor}").splitlines()[:-1]), every)
        self.assertEqual(sorted(self.gateway.get(f"{session}/all?jobs=3").splitlines()[:-1]), every)
        self.assertIn("at most 8", self.gateway.error(400, f"{session}/all?jobs=9")["message"])

    def test_trailers_page_through_csv(self):
        session = self.gateway.load(BICYCLE)
        url = f"http://{self.gateway.address}{session}/all?format=csv"
        first = self.curl("-H", "TE: trailers", "-D", "head", f"{url}&limit=4").splitlines()
        trailers = dict(re.findall(r"Modelstream-(\w+): (\S+)", (self.folder / "head").read_text()))
        self.assertEqual((trailers["End"], trailers["Rows"]), ("limit", "4"))
        rest = self.curl(f"{url}&cursor={trailers['Cursor']}").splitlines()
        self.assertCountEqual(first + rest[1:], self.curl(url).splitlines())

    def test_sessions(self):
        gateway = self.gateway
        base = gateway.load(BICYCLE, "compile")
        more = gateway.load("p cnf 6 1\n2 0\n", f"base={base.removeprefix('/v1/')}")
        self.assertEqual(json.loads(gateway.get(f"{more}/count")), {"count": "2"})
        self.assertEqual(json.loads(gateway.get(base))["filename"], "bicycle.cnf")
        gateway.ask("DELETE", base)
        self.assertEqual(gateway.error(404, base)["code"], "NOT_FOUND")
        self.assertEqual(gateway.sessions(), [more.removeprefix("/v1/")])
        camper = gateway.load(EXAMPLES / "camper.uvl")
        self.assertEqual(json.loads(gateway.get(f"{camper}?features"))["features"][1]["name"],
                         "Drive")
        error = gateway.error(400, "/v1/sessions?filename=x.cnf", "POST", body="p cnf 1 1\nz 0\n")
        self.assertRegex(error["message"], r"x\.cnf.*2")

    def test_curl_sends_large_files_and_several(self):
        sessions = f"http://{self.gateway.address}/v1/sessions"
        large = self.write("large.cnf", "c padding\r\n" * 300_000 + BICYCLE.read_text())
        self.write("main.uvl", "imports\n  part as p\nfeatures\n  A\n    optional\n      p.B\n")
        self.write("part.uvl", "features\n  B\n    optional\n      C\n")
        for arguments, count in (
                (["--data-binary", f"@{large}"], "7"),
                (["--data-binary", f"@{large}", "-H", "Transfer-Encoding: chunked"], "7"),
                (["-F", f"file=@{large}", "-F", "input-format=dimacs"], "7"),
                (["-F", "file=@main.uvl", "-F", "file=@part.uvl"], "3")):
            # Without the go-ahead, curl would wait this long.
            name = json.loads(self.curl("-H", "Expect: 100-continue", "--expect100-timeout", 900,
                                        *arguments, sessions))["name"]
            self.assertEqual(json.loads(self.gateway.get(f"/v1/{name}/count")), {"count": count})
        prices = self.write("prices.txt", "road 5\ncargo 2\n")
        session = self.gateway.load(BICYCLE)
        self.assertEqual(self.curl("-F", f"weights=@{prices}", "-F", "format=csv",
                                   f"http://{self.gateway.address}{session}/ranked").encode(),
                         self.command(session, "ranked", "--weights", prices, "--format=csv"))

    def test_names_stay_text_in_a_spreadsheet(self):
        names = ["=1+1", "@x", "1e5", "SEPT2", "true", "$5", "Märkte", "march_on", "éclair"]
        session = self.gateway.load(
            "".join(f"c {i + 1} {name}\n" for i, name in enumerate(names)) + "p cnf 9 0\n")
        heading = self.gateway.get(f"{session}/all?format=csv&spreadsheet&limit=0").decode()
        self.assertEqual(heading, "\ufeff'=1+1,'@x,'1e5,'SEPT2,'true,'$5,Märkte,march_on,éclair\n")
        self.assertEqual(self.gateway.get(f"{session}/all?format=csv&limit=0").decode(),
                         "'=1+1,'@x,1e5,SEPT2,true,$5,Märkte,march_on,éclair\n")
        values = self.gateway.load('var agent in {"007", bond}\n', "input-format=text")
        for query in ("all?", "count?by-variable&"):
            self.assertIn(b"'007", self.gateway.get(f"{values}/{query}format=csv&spreadsheet"))

    def test_the_description_has_the_options_of_the_help(self):
        text = self.gateway.get("/openapi.json").decode()
        document = json.loads(text)
        for reference in re.findall(r'"#/components/(\w+)/(\w+)"', text):
            self.assertIn(reference[1], document["components"][reference[0]])
        queries = {path.split("{id}/")[1]: item for path, item in document["paths"].items()
                   if "{id}/" in path}
        self.assertEqual({name.split("/")[0] for name in queries},
                         {command for _, command, _ in QUERIES} | {"split"})
        for name, item in queries.items():
            shown = self.cli(*name.split("/"), "--help").stdout.decode()
            options = set(re.findall(r"^  (?:-\w,)?--([\w-]+)", shown, re.M)) - LOCAL
            self.assertEqual({each["name"] for each in item["get"]["parameters"]},
                             options | ({"cursors"} if name in STREAMS else set()), name)

    def test_no_option_reaches_a_file_or_becomes_another(self):
        session, secret = self.gateway.load(BICYCLE), self.write("secret", "road 5\n")
        for name in sorted(LOCAL) + ["o", "THEORY", "", "-limit", "limit=1"]:
            error = self.gateway.error(400, f"{session}/ranked?{urlencode({name: secret})}")
            self.assertIn("has no option", error["message"])
        for query in (f"weights={secret}", f"cursor=@{secret}", f"likeliest&probabilities={secret}",
                      "assume=--descending", "limit=--descending", "limit=&descending", "limit",
                      "engine=all", "limit=1&limit=2", "optimal=maybe", "assume=%zz",
                      "assume=%ff", "where=%00", "format=csv&cursors", "spreadsheet"):
            with self.subTest(query):
                self.gateway.error(400, f"{session}/ranked?{query}")
        self.assertEqual(secret.read_text(), "road 5\n")
        plain = records(self.gateway.get(f"{session}/ranked?assume=&descending=false&limit=1"))
        self.assertEqual(plain[0]["cost"], 1)


class ExploreTest(GatewayTest):
    def test_it_keeps_its_session_until_it_stops(self):
        server = self.start_server().address
        gateway = self.start_gateway(BICYCLE, "--server", server, command="explore")
        session = "/v1/sessions/" + gateway.url.partition("/#session=")[2]
        self.assertEqual(json.loads(gateway.get(f"{session}/count")), {"count": "7"})
        gateway.process.send_signal(signal.SIGINT)
        self.assertEqual(gateway.process.wait(harness.PATIENCE), 0)
        self.assertEqual(self.lines("sessions", "--server", server, "--format=jsonl"), [])

    def test_it_serves_each_file_of_the_page(self):
        gateway = self.start_gateway(command="explore")
        page = harness.ROOT / "client/gateway/page"
        self.assertEqual(gateway.get("/"), (page / "index.html").read_bytes())
        for file in set(page.iterdir()) - {page / "tsconfig.json"}:
            response = gateway.ask("GET", f"/page/{file.name}")
            self.assertEqual(response.body, file.read_bytes())
            self.assertIn("default-src 'self'", response.headers["Content-Security-Policy"])
        gateway.error(404, "/page/../serve.cc")

    def test_a_bad_file_or_a_port_in_use_is_an_error(self):
        self.assertIn(b"theory.cnf", self.cli("explore", self.theory("p cnf x\n"), code=1).stderr)
        taken = self.start_gateway().address
        self.assertIn(b"cannot listen", self.cli("gateway", "--listen", taken, code=1).stderr)
        self.cli("gateway", "--listen", "8080", code=2)

    def test_inspect_prints_the_feature_tree(self):
        tree = ["A {abstract}", "  or", "    B", "      [1..2]", "        D", "        E",
                "        F", "    C", "  optional", "    G"]
        model = self.write("m.uvl", "\n  ".join(["features", *tree]))
        self.assertEqual(self.lines("inspect", model, "--features"), tree)
        self.assertIn(b"no feature tree", self.cli("inspect", BICYCLE, "--features", code=1).stderr)


if __name__ == "__main__":
    unittest.main()
