# SPDX-License-Identifier: GPL-3.0-or-later

id: posterior_burst_modulator
label: Burst Modulator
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
-   id: sps
    label: Samples/Symbol
    dtype: int
    default: '2'
-   id: flush
    label: Flush (samples)
    dtype: int
    default: '0'
    hide: ${ 'none' if flush else 'part' }

inputs:
-   domain: stream
    dtype: byte
    hide: ${ payload != 'bursts' }
-   domain: message
    id: pdus
    hide: ${ payload != 'pdus' }

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ 2 <= sps <= 128 }
- ${ sps % 2 == 0 }
- ${ 0 <= flush <= 2**24 }

templates:
    imports: from gnuradio import posterior
    make: posterior.burst_modulator(sps=${sps}, flush=${flush})

documentation: |-
    Sends frames of pulse-shaped BPSK, 1.35 times as wide as the symbol rate, with a mean power of 0.25. Each frame has a packet_len tag with its length in samples: give that name to a USRP Sink as its TSB tag. There are no samples between frames.

    Input: the bursts of a Look-Ahead Encoder, whose headers get error correction and whose bits do not; or PDUs of up to 256 KiB, such as feedback packets, which get error correction and take two symbols a bit, or fewer if they hold soft decisions.

    Samples/Symbol: an even number from 2 to 128.

    Flush: zeros that follow a frame when no other is waiting, up to 16777216. They push it through blocks or a radio that hold samples back. A HackRF needs 131072, or 671744 if it also receives.

file_format: 1
