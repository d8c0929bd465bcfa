# SPDX-License-Identifier: GPL-3.0-or-later

"""The commands that draw, and the reading of files that a spreadsheet saved."""

import csv
import io
import json
import random
import unittest
from unittest import mock
from xml.etree import ElementTree

import matplotlib
from gnuradio import posterior
from gnuradio.posterior._simulation.spreadsheet import BadFile, parse_results
from gnuradio.posterior.cli import charts, make_parser, plot, row_filter
from gnuradio.posterior.cli.errors import Failure, UsageError
from scipy import stats
from testing.command import SAMPLES, CommandTest
from testing.saved_again import saved_again

SAMPLE = SAMPLES / "results_format_1.csv"
TEXT = SAMPLE.read_text()
EUROPEAN = TEXT.replace(",", ";").replace(".", ",")
SOFT_SAMPLE = SAMPLES / "results_format_2.csv"
SOFT_TEXT = SOFT_SAMPLE.read_text()
REQUEST_SAMPLE = SAMPLES / "results_format_3.csv"
PNG = b"\x89PNG"


def parse(text, encoding="utf-8"):
    return parse_results(text.encode(encoding), "in.csv")


def quoted(text, delimiter):
    rows = (line.split(delimiter) for line in text.splitlines())
    return "\n".join(",".join(f'"{cell}"' for cell in row) for row in rows)


def lines_like(axes, name):
    """Return the points of each reference line of this kind."""
    style = charts.REFERENCE_LINES[name]
    model = type(axes.lines[0])([], [], **style)
    return [
        line.get_xydata()
        for line in axes.lines
        if (line.get_ls(), line.get_lw()) == (model.get_ls(), model.get_lw())
    ]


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

    def test_r_numpy_and_pandas(self):
        for text in (TEXT, SOFT_TEXT, REQUEST_SAMPLE.read_text()):
            expected = parse(text)
            for delimiter in ", \t":
                for name, saved in saved_again(text, delimiter).items():
                    self.assertEqual(parse(saved), expected, (name, delimiter))
                    self.assertEqual(parse(2 * saved), 2 * expected, (name, delimiter))

    def test_comments(self):
        first, second = TEXT.splitlines(True)[1:3]
        for text in (
            60 * "# notes\n" + TEXT,
            TEXT.replace("\n", '\n # one, "open quote\n'),
            "# k,p,planner\n" + TEXT.replace(second, "# p,k,planner\n" + second),
            TEXT + "#" + first,
        ):
            self.assertEqual(parse(text), parse(TEXT))

    def test_any_text_is_a_label(self):
        labels = ["My code", "my code", "#1", "NA", "_a, \"b\"", "2\nlines", "\xe9", "7"]
        file = io.StringIO()
        cells = [("planner", "k", "p"), *((label, 8, 0.1) for label in labels)]
        csv.writer(file).writerows(cells)
        for encoding in ("utf-8", "utf-16", "cp1252"):
            rows = parse(file.getvalue(), encoding)
            self.assertEqual([row["planner"] for row in rows], labels)
        mixed = parse_results(file.getvalue().encode() + b"\xe8,8,0.1", "in.csv")
        self.assertEqual([row["planner"] for row in mixed], [*labels, "\xe8"])

    def test_the_json_of_pandas(self):
        rows = parse(SOFT_TEXT)
        by_column = {n: dict(enumerate(row[n] for row in rows)) for n in rows[0]}
        self.assertEqual(parse(json.dumps(by_column)), rows)
        self.assertEqual(parse("\n".join(map(json.dumps, rows))), rows)

    def test_json(self):
        for sample in (SAMPLE, SOFT_SAMPLE, REQUEST_SAMPLE):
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
            ("line 2: epsilon is 'inf'", TEXT.replace("0.001,", "inf,")),
            ("line 2 opens a quote", 'k,p,planner,note\n8,0.1,a,"b\n9,0.1,a,c\n'),
            ("line 2 has no p$", TEXT.replace("0.11002786", "NA")),
            ("line 2 has no planner", TEXT.replace("sead", "nan")),
            ("line 2 has 31 cells", TEXT.replace(",1\n", ",1,note\n")),
            ("line 2 has 30 cells", TEXT.replace(",", " ").replace("\n", " a\n")),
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


class Selection(unittest.TestCase):
    def select(self, *conditions, text=TEXT):
        options = [word for each in conditions for word in ("--where", each)]
        arguments = make_parser().parse_args(["plot", "a", "-o", "b", *options])
        rows = row_filter.select(parse(text), arguments.where)
        return sorted((row["planner"], row["k"], round(row["p"], 4)) for row in rows)

    def test_conditions(self):
        expected = [("sead", 8, 0.11), ("sead", 32, 0.11)]
        for conditions in (
            ("planner=sead", "k=8,32", "p=0.11002786"),
            ("Planner = SEAD", "K=8", "k==32", "p=11%"),
            ("planner=sead", "k=8:32:24", "capacity=0.5", "max-block=0"),
            ("planner=sead", "k=8,32", "esn0=-1.24dB"),
        ):
            self.assertEqual(self.select(*conditions), expected)

    def test_an_exact_value_hides_a_near_one(self):
        text = "k,p,planner\n1,0.11,a\n2,0.11002786,a"
        self.assertEqual(self.select("p=0.11", text=text), [("a", 1, 0.11)])

    def test_labels_with_commas(self):
        text = 'k,p,planner\n1,0.1,"a,b"\n2,0.1,a\n3,0.1,b'
        for wanted, ks in (("a,b", [1]), ("b, a", [2, 3])):
            rows = self.select(f"planner={wanted}", text=text)
            self.assertEqual([k for _, k, _ in rows], ks)

    def test_refusals(self):
        for error, words, conditions in (
            (UsageError, "NAME=LIST", ["k"]),
            (UsageError, "NAME is one of planner, k", ["size=8"]),
            (UsageError, "'x'", ["k=x"]),
            (UsageError, "comma", ["p=0,11"]),
            (Failure, "no row has k = 9; the file has 8, 16, 32$", ["k=8,9"]),
            (Failure, "no row has p = 0.1;", ["p=0.1"]),
            (Failure, "no row has esn0 = -1; .*comma.* -1.5 ", ["esn0=-1,5"]),
            (Failure, "together", ["p=0.11", "capacity=0.75"]),
        ):
            with self.assertRaisesRegex(error, words):
                self.select(*conditions)


class Drawing(CommandTest):
    def plot(self, file, *options):
        """Run the command; return the figure, before it is rendered, and the notices."""
        words = ["plot", str(file), "-o", str(self.dir / "out.png"), *options]
        with mock.patch.object(charts, "render", return_value=b"") as render:
            with mock.patch.object(plot, "complain") as complain:
                plot.run(make_parser().parse_args(words))
        return render.call_args[0][0], [call[0][0] for call in complain.call_args_list]

    def test_capacity_bounds_and_epsilon_are_drawn(self):
        rate, _, _, fer, *_ = self.plot(SAMPLE)[0].axes
        capacities = sorted(round(xy[-1, 1], 6) for xy in lines_like(rate, "capacity"))
        self.assertEqual(capacities, [0.5, 0.75])
        for name in ("systematic", "stop_feedback", "no_feedback"):
            lines = lines_like(rate, name)
            for p, line in zip((0.041692690, 0.11002786), lines, strict=True):
                self.assertEqual(list(line[:, 0]), list(range(8, 33)))
                for k, height in line:
                    symbols = getattr(posterior.bounds(k, p), name)
                    self.assertAlmostEqual(k / height, symbols, places=4)
        (epsilon,) = lines_like(fer, "epsilon")
        self.assertEqual(set(epsilon[:, 1]), {1e-3})

    def test_a_point_without_errors_is_an_upper_limit_on_the_log_axis(self):
        fer = self.plot(SAMPLE, "--where", "planner=sead", "--where", "p=0.11")[0].axes[3]
        self.assertEqual(fer.get_yscale(), "log")
        arrow = charts.UPPER_LIMIT["marker"]
        (arrows,) = (line for line in fer.lines if line.get_marker() == arrow)
        k, limit = arrows.get_xydata()[0]
        self.assertEqual(k, 8)
        self.assertAlmostEqual(limit, 1 - 0.025 ** (1 / 2000))
        low, high = fer.get_ylim()
        self.assertTrue(0 < low < 1.2e-4 and 3.7e-3 < high < 0.1)

    def test_another_channel_has_its_own_capacity_and_no_bound(self):
        file, channels = self.dir / "a.csv", (0, 0.1, 0.3)
        posterior.simulate(4, 0.1, channel_p=channels, messages=20, csv=file)
        rate = self.plot(file)[0].axes[0]
        self.assertEqual(tuple(rate.containers[0][0].get_xdata()), channels)
        (capacity,) = lines_like(rate, "capacity")
        for p, height in capacity[::20]:
            self.assertAlmostEqual(height, 1 - stats.entropy([p, 1 - p], base=2))
        self.assertEqual(lines_like(rate, "systematic"), [])

        posterior.simulate(4, (0.05, 0.2), messages=20, csv=file)
        posterior.simulate(4, (0.05, 0.2, 0.3), channel_p=0.3, messages=20, csv=file)
        _, curves = plot.split_curves(plot.read_rows(str(file)), "p")
        self.assertEqual(
            {label: [row["p"] for row in rows] for label, rows in curves.items()},
            {
                "channel_p = 0": [0.1],
                "channel_p = 0.3": [0.05, 0.1, 0.2, 0.3],
                "channel_p = p": [0.05, 0.1, 0.2],
            },
        )

    def test_a_label_from_a_guessed_code_page_gets_a_notice(self):
        for text, notices in ((TEXT.replace("sead", "\xe9"), 1), ("\xe9\n" + TEXT, 0)):
            (self.dir / "a.csv").write_text(text, "cp1252")
            with mock.patch.object(plot, "complain") as complain:
                plot.read_rows(str(self.dir / "a.csv"))
            self.assertEqual(complain.call_count, notices)

    def test_labels_are_plain_text(self):
        labels = ["$\\bad{$", "_mine", "a $1, b $2", "\\$5 \xe9"]
        with open(self.dir / "a.csv", "w", encoding="utf-8") as file:
            rows = [(k, 0.1, label, 0.4) for label in labels for k in (8, 2000)]
            csv.writer(file).writerows([("k", "p", "planner", "rate"), *rows])
        for options, expected in (
            (["-x", "k"], labels),
            (["-x", "planner"], labels),
            (["--where", f"planner={labels[0]}"], [f"{labels[0]}, p = 0.1"]),
        ):
            figure, _ = self.plot(self.dir / "a.csv", *options)
            with matplotlib.rc_context({"svg.fonttype": "none"}):
                picture = ElementTree.fromstring(charts.render(figure, "svg"))
            self.assertLessEqual(set(expected), set(picture.itertext()))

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

    def test_only_two_versions_at_one_k_split_a_curve(self):
        old = plot.read_rows(str(SAMPLE))[:3]
        revised = {**old[2], "planner_version": 2}
        self.assertEqual(len(plot.split_curves([*old[:2], revised], "k")[1]), 1)
        self.assertEqual(len(plot.split_curves([*old, revised], "k")[1]), 2)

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

    def test_request_adds_panels_of_the_feedback(self):
        rows = plot.read_rows(str(REQUEST_SAMPLE))
        *_, bits, checks, _, footer = self.plot(REQUEST_SAMPLE)[0].axes
        labels = [text.get_text() for text in footer.get_legend().get_texts()]
        self.assertEqual(labels, ["request", "sead, soft_bits = 3"])
        for axes, y in ((bits, "mean_feedback_bits"), (checks, "mean_checks")):
            self.assertEqual(axes.get_ylabel(), charts.LABELS[y])
            for planner, (line, _, _) in zip(("request", "sead"), axes.containers):
                own = [[r["esn0"], r[y]] for r in rows if r["planner"] == planner]
                self.assertEqual(line.get_xydata().tolist(), own)
        self.assertEqual(plot.choose_axis([r for r in rows if r["esn0"] == 0]), "planner")

    def test_request_alone_is_held_against_the_soft_capacity(self):
        file = self.dir / "a.csv"
        rows = posterior.simulate(4, (0.1, 0.2), planner="request", messages=9, csv=file)
        rate = self.plot(file)[0].axes[0]
        self.assertEqual(rate.get_xlabel(), charts.LABELS["esn0"])
        (line,) = lines_like(rate, "soft_capacity")
        self.assertAlmostEqual(line[-1, 1], rows[0]["soft_capacity"])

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
        echoes = set(posterior.code.planners()) - {"request"}
        self.assertEqual({r["planner"] for r in rows}, echoes)
        (alone,) = posterior.simulate(96, capacity=0.5, max_block=12, messages=20)
        absent = ("mean_time", "symbols_p99", "rounds_p99")
        self.assertIn({**alone, **dict.fromkeys(absent), "format": 1}, rows)

        table.write_text(table.read_text().replace(TEXT.partition("\n")[2], ""))
        for options, curves, notices in (([], 2, 1), (["--all"], 26, 0)):
            figure, said = self.plot(table, *options)
            self.assertEqual(len(figure.axes[0].containers), curves)
            self.assertEqual(sum("rows are left out" in line for line in said), notices)


if __name__ == "__main__":
    unittest.main()
