# SPDX-License-Identifier: GPL-3.0-or-later

"""Redraw the paper's figures from a fresh simulation.

DIR gets five pictures, which replace those of an earlier run, and the points behind them
are added to DIR/results.csv.
"""

import argparse
import os
from contextlib import ExitStack

from .._simulation.result_file import appender, read_finished
from .._simulation.results import summarize
from .._simulation.sweep import job_count
from .._simulation.workers import local_pool, run_points
from . import charts, paper_figures, sweeps
from .console import progress, show_result
from .errors import failing_to
from .files import open_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", metavar="DIR", help="where to write; made if absent")
    sweeps.add_size(parser, messages=20_000)


def run(arguments: argparse.Namespace) -> None:
    charts.require_matplotlib()
    with failing_to(f"make the directory '{arguments.directory}'"):
        os.makedirs(arguments.directory, exist_ok=True)
    csv = os.path.join(arguments.directory, "results.csv")
    paths = {
        os.path.join(arguments.directory, name + ".png"): draw
        for name, draw in paper_figures.FIGURES.items()
    }
    study = paper_figures.Study(arguments.messages, arguments.seed)
    points = list(dict.fromkeys(study.measured + study.timed))

    with ExitStack() as stack:
        pictures = {path: stack.enter_context(open_output(path)) for path in paths}
        with sweeps.reporting_failures(csv):
            stored = read_finished(csv)
            append = appender(csv, study.measured)
            with progress(sum(point.messages for point in points), "msg") as show:
                with local_pool(job_count(arguments.jobs)) as pool:
                    study.tallies.update(run_points(points, pool, show))
            for point in study.measured:
                if point not in stored:
                    append(summarize(point, study.tallies[point]))
        for path, draw in paths.items():
            pictures[path].write(charts.render(draw(study), "png"))
        for picture in pictures.values():
            picture.commit()
    show_result("\n".join([*paths, csv]))
