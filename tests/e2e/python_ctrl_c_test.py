"""The Python client under Ctrl-C, wherever it lands."""

import inspect
import itertools
import signal
import sys
import threading
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from traceback import walk_stack
from unittest import mock

import grpc

import harness
import python_case
from python_case import literals, modelstream


class CtrlCTest(python_case.WatchedCase):
    def test_it_cancels_a_wait(self):
        stream = self.client.load_text(harness.pigeonhole(15)).all()

        def interrupt():
            self.await_streams(1)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

        for _ in range(2):
            with ThreadPoolExecutor() as pool, self.assertRaises(KeyboardInterrupt):
                pool.submit(interrupt)
                next(stream)
            self.await_streams(0)

    def test_it_cancels_a_call_that_has_only_just_started(self):
        # With one place, the next call gets in only when the server has ended the interrupted one.
        client = self.connect(self.start_server("--max-streams", 1))
        hard, easy = client.load_text(harness.pigeonhole(15)), client.load_clauses([[1]])

        def is_free():
            try:
                return easy.count() == 1
            except modelstream.ResourceExhaustedError:
                return False

        # grpcio makes this object for a call that is already on its way.
        wrap = grpc._channel._Rendezvous.__init__

        def interrupted(*arguments):
            patch.stop()
            time.sleep(0.2)
            signal.raise_signal(signal.SIGINT)
            wrap(*arguments)

        patch = mock.patch.object(grpc._channel._Rendezvous, "__init__", interrupted)
        for ask in (hard.count, lambda: next(hard.all())):
            patch.start()
            self.assertRaises(KeyboardInterrupt, ask)
            self.wait_until(is_free)

    def test_it_leaves_no_lock_held(self):
        hard = self.client.load_text(harness.pigeonhole(15))
        unlock = threading.Condition.__exit__

        def interrupted(*arguments):
            nonlocal countdown
            if threading.get_ident() == threading.main_thread().ident:
                countdown -= 1
                if countdown == 0:
                    signal.raise_signal(signal.SIGINT)
            return unlock(*arguments)

        for unlocks, ask in [(2, lambda: next(hard.all())), (1, hard.count)]:
            for countdown in range(1, unlocks + 1):
                with mock.patch.object(threading.Condition, "__exit__", interrupted):
                    self.assertRaises(KeyboardInterrupt, ask)
                other = threading.Thread(target=self.session.find, daemon=True)
                other.start()
                other.join(harness.PATIENCE)
                self.assertFalse(other.is_alive())

    def test_at_any_call_it_loses_no_row(self):
        session = self.client.load_text("p cnf 2 0\n")
        package = str(Path(modelstream.__file__).parent)

        def interrupt(frame, event, _):
            nonlocal countdown
            # Python ignores what a finaliser raises, and generators are finalised too.
            if frame.f_code.co_filename.startswith(package) and not (
                    frame.f_code.co_flags & inspect.CO_GENERATOR or any(
                        each.f_code.co_name == "__del__" for each, _ in walk_stack(frame))):
                countdown -= 1
                if countdown == 0:
                    signal.raise_signal(signal.SIGINT)

        def read(iterator, into):
            for item in iterator:
                into.append(item)

        for by_blocks, resumes in itertools.product([False, True], repeat=2):
            for calls in itertools.count(1):
                stream, items, countdown = session.all(), [], calls
                iterator = stream.blocks() if by_blocks else stream
                sys.settrace(interrupt)
                try:
                    read(iterator, items)
                    break
                except KeyboardInterrupt:
                    pass
                finally:
                    sys.settrace(None)
                if resumes and stream.cursor is not None:
                    stream = session.all(cursor=stream.cursor)
                read(stream.blocks() if by_blocks else stream, items)
                rows = itertools.chain(*items) if by_blocks else items
                self.assertEqual((literals(rows), stream.end),
                                 (python_case.brute_force([], 2), "complete"), calls)
            self.assertGreater(calls, 20)


if __name__ == "__main__":
    unittest.main()
