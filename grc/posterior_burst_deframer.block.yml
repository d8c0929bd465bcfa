# SPDX-License-Identifier: GPL-3.0-or-later

id: posterior_burst_deframer
label: Burst Deframer
category: '[Posterior]'
flags: [python]

parameters:
-   id: payload
    label: Output
    dtype: enum
    default: bursts
    options: [bursts, pdus]
    option_labels: [Bursts, PDUs]
    hide: part
-   id: soft
    label: Soft Decisions
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

inputs:
-   domain: stream
    dtype: ${ 'float' if soft else 'byte' }

outputs:
-   domain: stream
    dtype: ${ 'float' if soft else 'byte' }
    hide: ${ payload != 'bursts' }
-   domain: message
    id: pdus
    hide: ${ payload != 'pdus' }

templates:
    imports: from gnuradio import posterior
    make: posterior.burst_deframer(soft=${soft})

documentation: |-
    Finds the frames of a Burst Framer in a modem's output, in either polarity and at any quarter turn of Gray-coded QPSK. It needs no tags. A burst in which bits have slipped is dropped, and the link repeats it.

    Output: bursts for a Posterior Decoder, up to a crossover probability of 0.2; or the PDUs that arrived intact, which need a crossover of about 0.01 or less.

    Soft Decisions: the items are floats, ln(P(1) / P(0)), and not one bit a byte. They keep their scale, and a decoder needs the true one. The planner request always needs floats: after a modem that gives bits, put a Chunks to Symbols between this block and the decoder, with the table [-L, L] for L = ln((1 - p) / p).

file_format: 1
