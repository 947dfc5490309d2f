"""The asyncio client: the same answers, backpressure, cancellation and resuming."""

import asyncio
import inspect
import threading
import unittest
import warnings

import numpy as np

import harness
import python_case
from python_case import literals, modelstream, numbers
from modelstream import aio

# 36 MiB of rows, far more than the buffers between a server and its reader hold.
LARGE = "p cnf 24 1\n1 2 0\n"


class AsyncioTest(python_case.TestCase, unittest.IsolatedAsyncioTestCase):
    async def asyncSetUp(self):
        asyncio.get_running_loop().set_debug(False)
        self.server, self.metric = self.start_watched_server()
        self.client = await self.enterAsyncContext(aio.connect(self.server.address))

    async def until(self, condition):
        await asyncio.to_thread(self.wait_until, condition)

    async def await_calls(self, count):
        await self.until(lambda: self.metric("modelstream_active_calls") == count)

    async def cancel(self, task):
        task.cancel()
        with self.assertRaises(asyncio.CancelledError):
            await task

    def check_large(self, blocks):
        counts = np.bincount(numbers(blocks), minlength=1 << 24).reshape(-1, 4)
        self.assertTrue((counts == [0, 1, 1, 1]).all())

    async def test_it_has_all_that_the_blocking_client_has(self):
        for name in ("Client", "Session", "Stream", "ClauseStream"):
            missing = {each for each in set(dir(getattr(modelstream, name))) - set(dir(
                getattr(aio, name))) if not each.startswith("_")}
            self.assertLessEqual(missing, {"to_arrow_reader"})
        self.assertIn("engine", inspect.signature(aio.Session.count).parameters)

    async def test_answers(self):
        clauses = python_case.random_clauses(1, 12, 6)
        models = python_case.brute_force(clauses, 12)
        async with aio.start_server(python_case.SERVER) as client:
            session = await asyncio.create_task(client.load_clauses(clauses, variable_count=12))
            stream = session.all()
            self.assertEqual(len(await stream.variables()), 12)

            async def read():
                return [row async for row in stream]

            first, second, count = await asyncio.gather(read(), read(), session.count())
            self.assertEqual((literals(first + second), count, stream.end),
                             (models, len(models), "complete"))
            async with client.load_clauses([[1]], base=session) as narrower:
                self.assertEqual([each async for each in narrower.project([1])], [[1]])
                self.assertEqual(len(await narrower.all().to_pandas()),
                                 sum(1 in model for model in models))
            self.assertEqual([each.name for each in await client.sessions()], [session.name])
            with self.assertRaisesRegex(modelstream.InvalidArgumentError, "nobody"):
                await anext(session.all(assume=["nobody"]))

    async def test_a_warning_names_the_callers_line(self):
        doubtful = "p cnf 2 1\n1 0\n2 0\n"
        with self.assertWarns(UserWarning) as caught:
            async with self.client.load_text(doubtful):
                pass
        self.assertEqual(caught.filename, __file__)
        with warnings.catch_warnings(action="error"), self.assertRaises(UserWarning):
            await self.client.load_text(doubtful)
        self.assertEqual(await self.client.sessions(), [])

    async def test_an_unread_stream_stalls_its_server_and_holds_no_thread(self):
        session = await self.client.load_text(python_case.ENDLESS)
        async with session.all() as stream:
            await anext(stream)
            seen = []
            await self.until(lambda: seen.append(self.metric("modelstream_rows_total"))
                             or len(seen) > 20 and seen[-20] == seen[-1])
            self.assertLess(seen[-1] * 8, 16 << 20)
            self.assertNotIn("modelstream", [each.name for each in threading.enumerate()])
        await self.await_calls(0)

    async def test_cancelling_ends_the_call(self):
        hard = await self.client.load_text(harness.pigeonhole(15))
        stream = hard.all()
        for call in (hard.count, lambda: anext(stream), stream.to_pandas):
            await self.await_calls(0)
            task = asyncio.create_task(call())
            await self.await_calls(1)
            await self.cancel(task)
        await self.await_calls(0)

    async def test_cancelling_ends_an_outage(self):
        async with aio.connect(self.reserve_address(), retry_for=3600) as client:
            with self.assertLogs("modelstream", "INFO") as logs:
                task = asyncio.create_task(client.load_text(LARGE))
                await self.until(lambda: len(logs.output) > 1)
                await self.cancel(task)

    async def test_reading_on_after_cancellations_loses_no_row(self):
        stream = (await self.client.load_text(LARGE)).all()
        blocks, cancelled = [], 0
        for turn in range(30):
            task = asyncio.ensure_future(anext(stream.blocks()))
            await asyncio.sleep(turn % 3 / 1000)
            task.cancel()
            try:
                blocks.append(await task)
            except asyncio.CancelledError:
                cancelled += 1
        self.assertGreater(cancelled, 0)
        self.check_large(blocks + [block async for block in stream.blocks()])

    async def test_it_resumes_on_another_replica(self):
        first = self.start_server()
        async with aio.connect([first.address, self.server.address]) as client:
            blocks = (await client.load_text(LARGE)).all().blocks()
            begun = [await anext(blocks) for _ in range(5)]
            first.kill()
            self.check_large(begun + [block async for block in blocks])
            self.assertGreater(self.metric("modelstream_rows_total"), 0)


if __name__ == "__main__":
    unittest.main()
