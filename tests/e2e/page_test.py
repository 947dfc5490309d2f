"""The page shows the command's numbers, and treats names as text."""

import csv
import gzip
import io
import json
import re
import unittest

from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

import harness
from page_case import EXAMPLES, PageCase

CAMPER = EXAMPLES / "camper.uvl"
SERVER_ROOM = EXAMPLES / "server_room.xml"

ODD_NAMES = ["<img src=x onerror=alert(1)>", "=HYPERLINK(\"x\")", "it's $(touch made) `touch made`",
             "a,b", "-minus", "7", "HZ=100", "__proto__", "right\u202eleft"]


class PageTest(PageCase):
    def expect_counts(self, *query):
        """The configurator shows what `count` prints."""
        self.expect_texts("#total:not(.stale)", *self.lines("count", *query))
        self.expect(lambda: self.table(".options:not(.stale) [role=treeitem]", "bdi, .rows"),
                    [line.split() for line in self.lines("count", *query, "--by-variable")])

    def rows(self):
        return self.table(".table .lines .line", ".cost, .probability, bdi")

    def named_rows(self, *query):
        return [line.split() for line in self.lines(*query, "--format", "names")]

    def expect_same_csv(self):
        """The last command, the last curl line and the download have the same lines."""
        lines = sorted(self.run_shown(".equivalents code.command")[-1].splitlines())
        self.assertGreater(len(lines), 1)
        self.assertEqual(sorted(self.run_shown(".equivalents code.curl")[-1].splitlines()), lines)
        self.assertEqual(sorted(self.download().splitlines()), lines)

    def test_a_product_line(self):
        self.visit("explore", CAMPER)
        self.expect_counts(CAMPER)
        self.assertEqual(self.table("[aria-level='3']", "bdi, small")[0], ["Diesel", "pick 1 of 2"])
        self.choose("PopTop")
        self.choose("Shower")
        self.expect_counts(CAMPER, "--assume=PopTop,Shower")
        self.assertEqual(self.texts(".impossible bdi"), ["FixedRoof", "SolarPanel"])
        self.assertEqual(self.texts(".forced bdi"), ["Camper", "Drive", "Roof", "Heater"])
        self.assertEqual(self.texts(".open .share"), ["50%"] * 4)
        self.expect_same_csv()

        self.choose("SolarPanel")
        self.expect_texts(".why", "PopTop and SolarPanel cannot go together.")
        self.expect_words(".rules", "SolarPanel => FixedRoof")
        self.expect(lambda: sorted(self.texts(".repairs button")),
                    ["Give up PopTop", "Give up SolarPanel"])
        self.press_button("Give up PopTop")
        self.choose("Diesel", "no")
        assume = "--assume=Shower,SolarPanel,-Diesel"
        self.expect_counts(CAMPER, assume)

        self.press_button("Clear")
        for tab, query in [("All rows", ["all"]), ("Minimal", ["minimal"]),
                           ("Cheapest", ["ranked", "--weights", "attribute:price"])]:
            self.press_button(tab)
            expected = self.named_rows(*query, CAMPER)
            self.expect_texts(".complete", f"{len(expected)} rows, and that is all.")
            self.assertCountEqual(self.rows(), expected)
        self.assertEqual([row[0] for row in self.rows()], [row[0] for row in expected])
        self.assertEqual(len(self.table(".plot circle", "title")), len(expected))
        self.assertRegex(self.texts(".guarantee")[0], r"wait for the next row .* The engine is \w+")
        self.expect_same_csv()

        self.press_button("Minimal")
        self.select("Order", "best first")
        expected = self.named_rows("minimal", "--ranked", "--weights", "attribute:price", CAMPER)
        self.expect(lambda: [row[0] for row in self.rows()], [row[0] for row in expected])

    def test_a_fault_tree(self):
        self.visit("explore", SERVER_ROOM)
        self.expect_texts("#probability", *self.lines("count", SERVER_ROOM, "--weighted"))
        self.expect_texts("#cut-sets", *self.lines("count", SERVER_ROOM, "--minimal"))
        self.expect(self.rows, self.named_rows("minimal", SERVER_ROOM, "--likeliest"))
        events = list(csv.DictReader(
            self.lines("count", SERVER_ROOM, "--importance", "--format", "csv")))
        for title, key in [("Fussell-Vesely", "fussell_vesely"), ("Birnbaum", "birnbaum")]:
            self.select("Measure", title)
            events.sort(key=lambda event: -float(event[key]))
            self.expect(lambda: self.table(".importance .lines .line", "[role=gridcell]"),
                        [[event["variable"], event[key]] for event in events])
        self.assertEqual(self.run_shown("code.curl")[-1], self.run_shown("code.command")[-1])

        self.open(SERVER_ROOM)
        self.element("#reading summary").click()
        self.element("[name=mission-time]").send_keys("720", Keys.ENTER)
        shorter = self.lines("count", SERVER_ROOM, "--weighted", "--mission-time", 720)
        self.expect_texts("#probability", *shorter)
        self.expect_words("code.command", "server_room.xml --mission-time=720 --weighted")

    def test_names_are_text(self):
        theory = self.write("it's $(touch made).json", json.dumps(
            {"variables": [{"name": name} for name in ODD_NAMES]}))
        self.visit("explore", theory)
        shown = [name.replace("\u202e", "\\u202e") for name in ODD_NAMES]
        self.expect_texts(".name bdi", *shown)
        for place, name in enumerate(shown):
            self.choose(name, "no" if place % 2 else "yes")
        self.expect_texts("#total:not(.stale)", "1")
        self.assertEqual(self.run_shown("code.command")[0], "1\n")
        self.assertEqual(json.loads(self.run_shown("code.curl")[0]), {"count": "1"})
        self.assertFalse((self.folder / "made").exists())
        names = [row[0] for row in csv.reader(io.StringIO(self.download()))][1:]
        self.assertEqual([name.removeprefix("'") for name in names], ODD_NAMES)
        self.assertFalse([name for name in names if name[0] in "=+-@"])
        self.press_button("All rows")
        self.expect(self.rows, [shown[::2]])
        self.assertEqual(self.table("main img", "*"), [])

    def test_the_keyboard_alone(self):
        self.visit("explore", CAMPER)
        self.expect_counts(CAMPER)

        def tab_to(role, key=Keys.TAB):
            for _ in range(30):
                if self.browser.switch_to.active_element.get_attribute("role") == role:
                    return
                self.keys(key)
            self.fail(f"Tab never reached a {role}")

        tab_to("tree")
        self.keys(Keys.END, Keys.SPACE, Keys.UP, "n")
        self.expect_counts(CAMPER, "--assume=SolarPanel,-Shower")
        self.keys(Keys.DELETE)
        self.expect_counts(CAMPER, "--assume=SolarPanel")
        self.keys(Keys.HOME, Keys.LEFT)
        self.expect_texts(".name bdi", "Camper")
        tab_to("tab")
        self.keys(Keys.RIGHT)
        self.expect_texts("[aria-selected=true]", "All rows")
        self.expect_words(".complete", "that is all")
        tab_to("grid")
        self.keys(Keys.DOWN, Keys.ENTER)
        self.expect_texts(".detail p", ",  ".join(self.rows()[1]))

    def test_many_variables_and_endless_rows(self):
        server, metric = self.start_watched_server()
        theory = self.write("wide.cnf", "p cnf 2000 1\n1 2 0\n")
        self.visit("explore", theory, "--server", server.address)
        self.element("#total summary").click()
        self.expect_texts(".digits", str(3 * 2**1998))
        self.expect(lambda: self.texts(".open .share")[:3], ["66.7%", "66.7%", "50%"])
        self.assertLess(len(self.texts("[role=treeitem]")), 100)
        self.element("[type=search]").send_keys("1999")
        self.expect_texts(".name bdi", "1999")

        self.press_button("All rows")
        self.expect_words(".paused", "100 rows read")
        calls = metric("modelstream_first_row_seconds_count")
        self.element(".table .list").send_keys(Keys.END)
        self.expect_words(".paused", "200 rows read")
        self.assertEqual(metric("modelstream_active_streams"), 1)
        self.assertEqual(metric("modelstream_first_row_seconds_count"), calls)
        self.press_button("Configure")
        self.expect(lambda: metric("modelstream_active_streams"), 0)

    def test_a_long_row_shows_how_it_differs_from_the_first(self):
        fixed = "".join(f"f{i}\n" for i in range(40))
        self.visit("explore", self.write("long.theory", fixed + "a ^ b\nminimize a + 2*b"))
        self.press_button("Cheapest")
        self.expect(lambda: self.table(".lines .line:last-child", "small, .chip"),
                    [["as 1, but", "b", "a"]])
        self.assertEqual(self.texts("del"), ["a"])

    def test_a_broken_stream_does_not_look_complete(self):
        # Long rows, so that few fit into the buffers on the way.
        long_rows = "".join(f"{'x' * 200}{i}\na{i} | b{i}\n" for i in range(100))
        gateway = self.visit("explore", self.write("long.theory", long_rows))
        self.press_button("All rows")
        self.element(".paused")
        gateway.kill()
        self.script("const list = document.querySelector('.table .list');"
                    "setInterval(() => { list.scrollTop += 1e9; }, 1);")
        self.expect_words(".stream-status", "There may be more.")

    def open(self, *paths):
        self.browser.find_element("id", "picker").send_keys("\n".join(map(str, paths)))

    def test_typing_and_opening_files(self):
        server = self.start_server()
        self.visit("gateway", "--server", server.address)
        examples = Select(self.element("#examples"))
        for index in range(1, len(examples.options)):
            examples.select_by_index(index)
            name = self.element("#filename")
            self.wait_until(lambda: self.texts("#facts bdi") == [name.get_property("value")])
            self.element(".lines .line")
            self.assertEqual(self.texts(".notice"), [])

        text = self.element("#text")
        text.clear()
        text.send_keys("var size in 1..3\nsize > 1 -> (big")
        self.expect_texts("#load-status", "Line 2, column 13: this bracket is never closed")
        self.element("#marks .error[data-line='2']")
        text.send_keys(")\nminimize 9007199254740993*size")
        self.expect_texts("#total:not(.stale)", "4")
        self.choose("3")
        self.expect_texts(".forced bdi", "big")
        self.press_button("Cheapest")
        self.expect(self.rows, [[str(3 * 9007199254740993), "3", "1"]])
        self.browser.refresh()
        self.expect_texts("#total:not(.stale)", "4")
        self.select("Examples", "Sprinkler: a fault tree")
        self.element("#probability")
        self.select("Examples", "Your last edit")
        self.expect_texts("#total:not(.stale)", "4")

        self.script("const dataTransfer = new DataTransfer();"
                    "dataTransfer.items.add(new File([new Uint8Array(arguments[0])], 'c.uvl.gz'));"
                    "document.dispatchEvent(new DragEvent('drop', {dataTransfer}));",
                    list(gzip.compress(CAMPER.read_bytes())))
        self.expect_counts(CAMPER)

        def sessions():
            return [json.loads(line)["name"] for line in
                    self.lines("sessions", "--format", "jsonl", "--server", server.address)]

        self.expect(lambda: len(sessions()), 1)
        self.cli("drop", sessions()[0], "--server", server.address)
        self.choose("Shower")
        self.press_button("Load it again")
        self.expect_counts(CAMPER, "--assume=Shower")

        tree, data = re.split(r"(?=<model-data>)", SERVER_ROOM.read_text())
        self.open(self.write("tree.xml", tree + "</opsa-mef>"),
                  self.write("data.xml", "<opsa-mef>" + data))
        self.expect_texts("#probability", *self.lines("count", SERVER_ROOM, "--weighted"))

    def test_a_theory_that_does_not_compile(self):
        self.visit("explore", self.write("hard.cnf", harness.pigeonhole(15)))
        self.press_button("Stop counting")
        self.choose("1")
        self.expect_words(".impossible bdi", "16")
        self.expect_texts("#total", "not known")

    def test_a_server_that_wants_a_token(self):
        token = "0123456789abcdef" * 2
        server = self.start_server("--token-file", self.write("tokens", f"ann {token}\n"))
        self.visit("gateway", "--server", server.address)
        self.element("#token input").send_keys("wrong", Keys.ENTER)
        self.expect_words("#token-reason", "did not accept")
        self.element("#token input").send_keys(token, Keys.ENTER)
        self.element("[role=treeitem]")
        self.expect_words("code.curl", "Bearer $TOKEN")
        self.assertNotIn(token, self.browser.page_source)


if __name__ == "__main__":
    unittest.main()
