# SPDX-License-Identifier: GPL-3.0-or-later

"""A result file as NumPy writes it, and in the layouts of R and pandas."""

import io

import numpy as np


def saved_again(text, delimiter=","):
    """Return the versions by the name of the function that writes each."""
    header, *rows = (line.split(",") for line in text.splitlines())
    place = header.index("planner")

    def table(names, index, missing, number=str, label=str):
        lines = [names]
        for n, row in enumerate(rows):
            cells = [number(cell) if cell else missing for cell in row[:place]]
            cells.append(label(row[place]))
            cells += [number(cell) if cell else missing for cell in row[place + 1:]]
            lines.append([index(n), *cells])
        return "".join(delimiter.join(line) + "\n" for line in lines)

    def savetxt(array, formats):
        file = io.StringIO()
        names = delimiter.join(header)
        np.savetxt(file, array, formats, delimiter, header=f"a sweep\n{names}")
        return file.getvalue()

    quote = '"{}"'.format
    names = list(map(quote, header))
    in_r = {"index": lambda n: quote(n + 1), "missing": "NA", "label": quote}
    guessed = np.genfromtxt(
        text.splitlines(), None, delimiter=",", names=True, encoding="utf-8"
    )
    floats = np.genfromtxt(text.splitlines()[1:], delimiter=",").astype(object)
    floats[:, place] = guessed["planner"]
    return {
        "write.csv": table(['""', *names], **in_r),
        "write.table": table(names, **in_r),
        "to_csv": table([quote(""), *header], str, "<NA>", lambda c: repr(float(c))),
        "savetxt": savetxt(floats, ["%s" if n == "planner" else "%.18e" for n in header]),
        "savetxt of genfromtxt": savetxt(guessed, "%s"),
    }
