# SPDX-License-Identifier: GPL-3.0-or-later

"""The code samples of the manual."""

import re

from .command import SOURCE


def samples(page, language):
    text = (SOURCE / page).read_text()
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
