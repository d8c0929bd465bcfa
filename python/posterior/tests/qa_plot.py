# SPDX-License-Identifier: GPL-3.0-or-later

"""The commands that draw, and the reading of files that a spreadsheet saved."""

import csv
import random
import unittest

from gnuradio import posterior
from gnuradio.posterior._simulation.spreadsheet import BadFile, parse_results
from gnuradio.posterior.cli import plot
from testing.command import SAMPLES, CommandTest

SAMPLE = SAMPLES / "results_format_1.csv"
TEXT = SAMPLE.read_text()
EUROPEAN = TEXT.replace(",", ";").replace(".", ",")
SOFT_SAMPLE = SAMPLES / "results_format_2.csv"
SOFT_TEXT = SOFT_SAMPLE.read_text()
PNG = b"\x89PNG"


def parse(text, encoding="utf-8"):
    return parse_results(text.encode(encoding), "in.csv")


def quoted(text, delimiter):
    rows = (line.split(delimiter) for line in text.splitlines())
    return "\n".join(",".join(f'"{cell}"' for cell in row) for row in rows)


class Reading(unittest.TestCase):
    def test_saved_again(self):
        expected = parse(TEXT)
        self.assertEqual(len(expected), 12)
        for encoding in "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be cp1252".split():
            for text in (
                TEXT.upper(),
                TEXT.replace("\n", "\r\n"),
                TEXT.replace("\n", "\r"),
                TEXT.replace("\n", "\n\n,,,\n"),
                TEXT.replace(",", "\t"),
                TEXT.replace(",", " , "),
                TEXT.replace(",2000,", ',"2,000",'),
                TEXT.replace(",2000,", ",2.00E+03,"),
                TEXT.replace("\n", ",note\n"),
                "Résultats, mai\n\n" + TEXT,
                "sep=;\n" + EUROPEAN,
                EUROPEAN.replace(";2000;", ";2.000;"),
                quoted(EUROPEAN, ";"),
                EUROPEAN.replace(";0,0;", ";0.0;"),
            ):
                self.assertEqual(parse(text, encoding), expected, (encoding, text[:400]))
        self.assertEqual(parse(TEXT + TEXT), 2 * expected)

    def test_format_2_saved_again(self):
        expected = parse(SOFT_TEXT)
        self.assertEqual([row["esn0"] for row in expected], 3 * [-2.5, 0, 2])
        for text in (
            SOFT_TEXT.replace(",", ";").replace(".", ","),
            SOFT_TEXT.replace("-2.5", "\u22122.50E+00"),
            SOFT_TEXT.replace("soft_", "Soft "),
            SOFT_TEXT.replace("esn0", "Es/N0"),
        ):
            self.assertEqual(parse(text), expected)
        hard = parse(TEXT)
        self.assertEqual(parse(TEXT + SOFT_TEXT + TEXT), hard + expected + hard)

    def test_json(self):
        for sample in (SAMPLE, SOFT_SAMPLE):
            rows = parse(sample.with_suffix(".json").read_text(), "utf-16")
            self.assertGreater(len(rows), 1)
            for row in rows:
                self.assertIn(row, parse(sample.read_text()))

    def test_doubtful_files_name_the_cause(self):
        for words, text in (
            ("empty", "\n"),
            ("workbook", "PK\x03\x04"),
            ("no row names the columns", TEXT.partition("\n")[2]),
            ("two columns are named p", TEXT.replace("capacity", "P")),
            (r"line 2 has \d+ cells", TEXT.replace(".", ",")),
            ("line 2 has no planner", TEXT.replace("sead", "")),
            ("line 2: epsilon is 'nan'", TEXT.replace("0.001,", "nan,")),
            ("line 2: k is '8.5'", TEXT.replace("\n8,", "\n8.5,")),
            ("line 2: k is '-8'", TEXT.replace("\n8,", "\n-8,")),
            ("line 2: esn0 is '2-', not a number$", SOFT_TEXT.replace("-2.5", "2-")),
            ("line 2 has no soft_bits", SOFT_TEXT.replace("soft_bits", "bits")),
            ("entry 1 has no p", '[{"k": 8}]'),
            ("entry 2 is not an object", "[{}, 1]"),
            ("'1.234', which is ambiguous", "k;p;planner;rate\n8;0,1;sed;1.234"),
        ):
            with self.assertRaisesRegex(BadFile, words):
                parse(text)

    def test_damage_raises_nothing_else(self):
        source = random.Random(1)
        refused = 0
        for _ in range(300):
            data = bytearray(TEXT.encode())
            for _ in range(2):
                data[source.randrange(len(data))] = source.choice(b'\0\n",;.e-9\xff')
            try:
                parse_results(bytes(data), "in.csv")
            except BadFile:
                refused += 1
        self.assertGreater(refused, 100)


class Drawing(CommandTest):
    def test_curves_show_the_rows(self):
        rows = plot.read_rows(str(SAMPLE))
        self.assertEqual(plot.choose_axis(rows), "k")
        rate, *_, footer = plot.draw(rows, "k").axes
        labels = [text.get_text() for text in footer.get_legend().get_texts()]
        line, _, (bars,) = rate.containers[labels.index("sead, p = 0.11002786")]
        expected = list(csv.DictReader(TEXT.splitlines()))[:3]
        self.assertEqual(list(line.get_xdata()), [8, 16, 32])
        self.assertEqual(list(line.get_ydata()), [float(r["rate"]) for r in expected])
        for ((_, low), (_, high)), row in zip(bars.get_segments(), expected, strict=True):
            self.assertAlmostEqual(high - low, 2 * 1.96 * float(row["rate_se"]))

    def test_soft_bits_are_curves_against_esn0(self):
        rows = plot.read_rows(str(SOFT_SAMPLE))
        self.assertEqual(plot.choose_axis(rows), "esn0")
        rate, *_, footer = plot.draw(rows, "esn0").axes
        labels = [text.get_text() for text in footer.get_legend().get_texts()]
        self.assertEqual(labels, [f"soft_bits = {bits}" for bits in (1, 2, 3)])
        for n, (line, _, _) in enumerate(rate.containers):
            own = [[r["esn0"], r["rate"]] for r in rows if r["soft_bits"] == n + 1]
            self.assertEqual(line.get_xydata().tolist(), own)
        _, curves = plot.split_curves(rows, "soft_bits")
        self.assertEqual(list(curves), ["esn0 = -2.5", "esn0 = 0", "esn0 = 2"])
        title, _ = plot.split_curves([row for row in rows if row["esn0"] == 0], "k")
        self.assertIn("esn0 = 0", title)

    def test_format_1_against_esn0(self):
        _, curves = plot.split_curves(plot.read_rows(str(SAMPLE)), "esn0")
        levels = [round(row["esn0"], 2) for row in curves["sead, k = 8"]]
        self.assertEqual(levels, [-1.24, 1.76])

    def test_a_file_saved_again_gives_the_same_picture(self):
        saved = "Results\n\n" + EUROPEAN.title()
        (self.dir / "saved.csv").write_text(saved, "utf-16", newline="\r\n")
        self.execute("gr_posterior", "plot", SAMPLE, "-o", "a.png")
        self.execute("gr_posterior", "plot", "saved.csv", "-o", "b.png")
        first, second = ((self.dir / name).read_bytes() for name in ("a.png", "b.png"))
        self.assertTrue(first.startswith(PNG) and first == second)

    def test_one_point_with_undefined_figures(self):
        posterior.simulate(1, 0.1, messages=1, source_rate=1, csv=self.dir / "one.csv")
        self.execute("gr_posterior", "plot", "one.csv", "-o", "one.SVG")
        self.assertIn("Time to decode", (self.dir / "one.SVG").read_text())

    def test_refusals_keep_an_existing_picture(self):
        (self.dir / "old.png").write_text("old")
        (self.dir / "bare.csv").write_text(TEXT.partition("\n")[0])
        self.assert_refused(2, [".png"], "plot", SAMPLE, "-o", "old.csv")
        self.assert_refused(1, ["absent"], "plot", SAMPLE, "-o", "absent/a.png")
        self.assert_refused(1, ["absent"], "plot", "absent", "-o", "old.png")
        self.assert_refused(1, ["no row"], "plot", "bare.csv", "-o", "old.png")
        self.assert_refused(1, ["larger"], "plot", "/dev/zero", "-o", "old.png")
        self.assert_refused(1, ["old.png"], "paper", "old.png")
        self.assertEqual(self.names(), ["bare.csv", "old.png"])
        self.assertEqual((self.dir / "old.png").read_text(), "old")

    def test_paper(self):
        (self.dir / "results.csv").write_text(TEXT)
        out, _ = self.execute("gr_posterior", "paper", ".", "--messages", "20")
        *pictures, table = (self.dir / name for name in out.decode().split())
        self.assertEqual([path.read_bytes()[:4] for path in pictures], 5 * [PNG])
        self.assertTrue(table.read_text().startswith(TEXT))
        rows = parse(table.read_text())[12:]
        self.assertEqual({r["planner"] for r in rows}, set(posterior.code.planners()))
        (alone,) = posterior.simulate(96, capacity=0.5, max_block=12, messages=20)
        self.assertIn({**alone, "mean_time": None, "format": 1}, rows)


if __name__ == "__main__":
    unittest.main()
