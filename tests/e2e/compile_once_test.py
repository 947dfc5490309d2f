"""Calls, sessions, restarts and replicas share what has been compiled. Callers do not."""

import itertools
import random
import shutil
import unittest

import api
import harness
from api import pb


def random_cnf(variables, clauses, seed=1, shown=None):
    dice = random.Random(seed)
    lines = [f"p cnf {variables} {clauses}"]
    if shown:
        lines.append(f"c p show {' '.join(map(str, range(1, shown + 1)))} 0")
    for _ in range(clauses):
        chosen = dice.sample(range(1, variables + 1), 3)
        lines.append(" ".join(str(dice.choice((var, -var))) for var in chosen) + " 0")
    return "\n".join(lines) + "\n"


EASY = random_cnf(30, 60)
# Its circuit takes millions of steps.
MEDIUM = random_cnf(45, 100)
# Its count gives up on a circuit.
HARD = random_cnf(60, 130)


def network(variables, pairs):
    """Tables that say that the two variables of each pair are not both 0."""
    return {"variables": [{"name": f"v{i}", "domain": {"symbols": ["a", "b", "c"]}}
                          for i in range(variables)],
            "relations": [{"scope": {"names": [f"v{i}", f"v{j}"]}, "forbidden": True,
                           "tuples": [{"symbols": ["a", "a"]}]} for i, j in pairs]}


class CompileOnceTest(api.TestCase):
    def setUp(self):
        super().setUp()
        self.circuits = self.folder / "data" / "circuits"

    def replica(self, *flags, stores=True, token=None):
        """A client, with its `server` and a function that reads a `metric`."""
        server = self.serve("--metrics-listen", "127.0.0.1:0", "--workers", 4, *flags,
                            *(["--data-dir", self.circuits.parent] if stores else []))
        url = f"http://{server.events('listening')[0]['metrics_address']}/metrics"

        def metric(name):
            samples = dict(line.rsplit(" ", 1) for line in harness.fetch(url).splitlines())
            return float(samples["modelstream_" + name])

        client = self.connect(server, token)
        client.server, client.metric = server, metric
        return client

    def shut_down(self, client):
        client.channel.close()
        client.server.process.terminate()
        client.server.process.wait(harness.PATIENCE)

    def attempts(self, client):
        return client.metric("compilations_total") + client.metric("compilation_fallbacks_total")

    def count_later(self, client, **fields):
        return client.stub.CountModels.future(pb.CountModelsRequest(**fields),
                                              **client.call_options)

    def test_a_stored_circuit_that_does_not_fit_is_passed_over(self):
        roomy = self.replica()
        name = roomy.load(random_cnf(50, 100))
        roomy.CountModels(session=name, keep_circuit=True)
        size = max(path.stat().st_size for path in self.circuits.iterdir())
        query = {"assumptions": [{"number": number} for number in range(1, 13)]}
        tight = self.replica("--max-caller-memory-bytes", size // 2)
        self.assertEqual(tight.CountModels(session=name, query=query).count,
                         roomy.CountModels(session=name, query=query).count)
        self.assertEqual(tight.metric("circuit_disk_reads_total"), 0)

    def test_a_circuit_that_fits_nowhere_is_not_said_to_be_kept(self):
        client = self.replica("--max-circuit-cache-bytes", 1000, "--max-circuit-disk-bytes", 1000)
        with self.refused("FAILED_PRECONDITION", "too much to keep"):
            client.CountModels(session=client.load(EASY), keep_circuit=True)

    def test_eight_counts_compile_once_and_a_restart_not_at_all(self):
        for text, reason in ((MEDIUM, "to a circuit"), (HARD, "kept no circuit")):
            client = self.replica()
            name = client.load(text)
            counts = [call.result() for call in
                      [self.count_later(client, session=name) for _ in range(8)]]
            self.assertIn(reason, counts[0].plan.reason)
            self.assertEqual({count.count for count in counts}, {counts[0].count})
            self.assertEqual(client.metric("compilations_total"), 1)
            self.assertEqual(client.metric("compilation_failures_total"), 0)
            steps = max(count.steps for count in counts)
            self.assertLess(client.metric("steps_total"), 2 * steps)
            self.shut_down(client)

            client = self.replica()
            again = client.CountModels(session=name)
            self.assertEqual((again.count, again.plan), (counts[0].count, counts[0].plan))
            self.assertLess(again.steps, steps / 3)
            self.assertEqual(self.attempts(client), 0)

    def test_weighted_counts_share_a_compilation(self):
        client = self.replica(stores=False)
        name = client.load(MEDIUM)
        calls = [self.count_later(client, session=name, weighted=True) for _ in range(8)]
        self.assertEqual(len({call.result().weight for call in calls}), 1)
        self.assertEqual(self.attempts(client), 1)

    def test_a_compilation_outlives_the_call_that_began_it(self):
        client = self.replica(stores=False)
        name = client.load(HARD)
        first = self.count_later(client, session=name)
        self.wait_until(lambda: client.metric("steps_total") > 5e6)
        first.cancel()
        self.wait_until(lambda: client.metric("active_calls") == 0)
        spent = client.metric("steps_total")
        second = client.CountModels(session=name)
        self.assertEqual(client.metric("compilations_total"), 1)
        self.assertEqual(client.metric("compilation_failures_total"), 0)

        alone = self.replica(stores=False)
        whole = alone.CountModels(session=alone.load(HARD))
        self.assertEqual(second.count, whole.count)
        self.assertLess(spent + second.steps, whole.steps + 1e6)

    def test_a_later_session_with_the_same_theory_compiles_nothing(self):
        for stores in (False, True):
            client = self.replica(stores=stores)
            for _ in range(2):
                name = client.load(EASY)
                client.CountModels(session=name)
                client.CountModels(session=name, query={"where": [{"text": "$1 | $2"}]})
                client.DeleteSession(name=name)
                self.assertEqual(self.attempts(client), 2)

    def test_callers_learn_nothing_of_each_other(self):
        tokens = self.write("tokens", f"ann {'a' * 32}\nbob {'b' * 32}\n")
        for stores in (False, True):
            ann = self.replica("--token-file", tokens, stores=stores, token="a" * 32)
            bob = self.connect(ann.server, "b" * 32)
            counts = [client.CountModels(session=client.load(EASY)) for client in (ann, bob)]
            self.assertEqual(counts[0], counts[1])
            self.assertEqual(self.attempts(ann), 2)

    def test_join_trees_and_their_failures_are_remembered(self):
        chain = network(30, itertools.pairwise(range(30)))
        clique = network(30, itertools.combinations(range(30), 2))
        client = self.replica()
        names = [client.CreateSession(theory=theory).name for theory in (chain, clique)]
        cold = [client.CountModels(session=name) for name in names]
        self.assertEqual([count.plan.engine for count in cold], ["join-tree", "circuit"])
        self.assertIn("not join-tree", cold[1].plan.reason)
        for attempts in (3, 0):
            for name, first in zip(names, cold):
                again = client.CountModels(session=name)
                self.assertEqual((again.count, again.plan), (first.count, first.plan))
            self.assertEqual(self.attempts(client), attempts)
            self.shut_down(client)
            client = self.replica()

    def test_keep_circuit_warms_every_replica(self):
        def answers(client, name):
            first = {"session": name, "options": {"limit": 50}}
            streams = [client.SampleModels(seed=7, **first),
                       client.SampleModels(seed=7, distinct=True, **first),
                       client.EnumerateAll(session=name, query={"engine": "circuit"})]
            return [client.CountModels(session=name).count, *map(api.rows_of, streams)]

        text = random_cnf(30, 60, shown=12)
        cold = self.replica(stores=False)
        first, second = self.replica(), self.replica()
        name = first.load(text)
        first.CountModels(session=name, keep_circuit=True)
        first.server.kill()
        self.assertEqual(answers(second, name), answers(cold, cold.load(text)))
        list(second.EnumerateByWeight(session=name))
        second.CountModels(session=name, query={"assumptions": [{"number": 3}]})
        self.assertEqual(self.attempts(second), 0)

    def test_keep_circuit_fails_until_the_limit_is_raised(self):
        for attempts in (1, 0):
            client = self.replica("--max-compile-steps", 20_000)
            name = client.load(EASY)
            with self.refused("FAILED_PRECONDITION", "--max-compile-steps"):
                client.CountModels(session=name, keep_circuit=True)
            self.assertEqual(self.attempts(client), attempts)
            self.shut_down(client)
        self.assertTrue(self.replica().CountModels(session=name, keep_circuit=True).count)

    def test_loss_or_damage_costs_only_a_compilation(self):
        client = self.replica()
        name = client.load(EASY)
        count = client.CountModels(session=name, keep_circuit=True).count
        (path,) = self.circuits.iterdir()
        whole = path.read_bytes()
        for damaged in (b"", whole[:-1], whole[:999] + bytes([whole[999] ^ 1]) + whole[1000:]):
            path.write_bytes(damaged)
            client = self.replica()
            self.assertEqual(client.CountModels(session=name, keep_circuit=True).count, count)
            self.assertEqual(client.metric("circuit_disk_errors_total"), 1)
            self.assertEqual(path.read_bytes(), whole)

        shutil.rmtree(self.circuits)
        self.circuits.write_text("not a folder")
        client = self.replica()
        self.assertEqual(client.CountModels(session=name, keep_circuit=True).count, count)
        self.assertEqual(client.metric("circuit_disk_errors_total"), 1)

    def test_the_files_keep_within_their_limit(self):
        limit = 40_000
        client = self.replica("--max-circuit-disk-bytes", limit)
        names = [client.load(random_cnf(14, 30, seed)) for seed in range(15)]
        for name in [*names, client.load(MEDIUM)]:
            client.CountModels(session=name, keep_circuit=True)
            sizes = [path.stat().st_size for path in self.circuits.iterdir()]
            self.assertLessEqual(sum(sizes), limit)
        client = self.replica()
        for name, attempts in ((names[-1], 0), (names[0], 1)):
            client.CountModels(session=name)
            self.assertEqual(self.attempts(client), attempts)


if __name__ == "__main__":
    unittest.main()
