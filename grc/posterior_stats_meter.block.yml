# SPDX-License-Identifier: GPL-3.0-or-later

id: posterior_stats_meter
label: Stats Meter
category: '[Posterior]'
flags: [python]

parameters:
-   id: counters
    label: Keys
    dtype: raw
    default: '["bytes"]'
-   id: output
    label: Output
    dtype: enum
    default: streams
    options: [streams, log]
    option_labels: [Streams, Log]
    hide: ${ 'none' if output == 'log' else 'part' }
-   id: vlen
    label: Vector Length
    dtype: int
    default: '1'
    hide: ${ 'none' if vlen > 1 else 'part' }
-   id: window
    label: Window
    dtype: int
    default: '0'
    hide: ${ 'none' if window else 'part' }

inputs:
-   domain: message
    id: stats

outputs:
-   domain: stream
    dtype: float
    vlen: ${ vlen }
    multiplicity: ${ len(counters) if isinstance(counters, (list, tuple)) and counters else 1 }
    hide: ${ output == 'log' }

asserts:
- ${ isinstance(counters, (list, tuple)) and 1 <= len(counters) <= 16 }
- ${ all(isinstance(key, str) for key in counters) }
- ${ 1 <= vlen <= 4096 }
- ${ 0 <= window <= 10000 }

templates:
    imports: from gnuradio import posterior
    make: posterior.stats_meter(${counters}, vlen=${vlen}, window=${window})

documentation: |-
    Turns chosen counters from the stats port of one block into floats, about ten a second.

    Keys: a list of 1 to 16, such as ["p", "rounds/messages", "8*bytes/symbols"]. Each is a counter or a ratio of two, with an optional factor in front. An unknown key is logged once, with the keys that there are.

    Output: one stream for each key, or a line in the log once a second and at the end.

    Vector Length: 1 for a QT GUI Number Sink. Up to 4096 for a QT GUI Vector Sink, which then shows the latest values, or a counter that is a list.

    Window: a ratio covers this many stats messages, up to 10000; 0 for the whole link.

file_format: 1
