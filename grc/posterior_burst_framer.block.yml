# SPDX-License-Identifier: GPL-3.0-or-later

id: posterior_burst_framer
label: Burst Framer
category: '[Posterior]'
flags: [python]

parameters:
-   id: payload
    label: Input
    dtype: enum
    default: bursts
    options: [bursts, pdus]
    option_labels: [Bursts, PDUs]
    hide: part
-   id: flush
    label: Flush (bits)
    dtype: int
    default: '0'

inputs:
-   domain: stream
    dtype: byte
    hide: ${ payload != 'bursts' }
-   domain: message
    id: pdus
    hide: ${ payload != 'pdus' }

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ 0 <= flush <= 2**24 }

templates:
    imports: from gnuradio import posterior
    make: posterior.burst_framer(flush=${flush})

documentation: |-
    Makes frames that any modem can carry, one bit a byte. Each has a sync word and a protected header, is scrambled, and is a multiple of 8 bits long. A Burst Deframer finds it without any tag.

    Input: the bursts of a Look-Ahead Encoder, or PDUs of up to 256 KiB, such as feedback packets.

    Flush: pseudo-random bits that follow a frame when no other is waiting, up to 16777216. Most modems hold some bits back, and the link stalls unless the flush pushes them through. Use a multiple of 8.

file_format: 1
