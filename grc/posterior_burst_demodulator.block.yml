# SPDX-License-Identifier: GPL-3.0-or-later

id: posterior_burst_demodulator
label: Burst Demodulator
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
-   id: sps
    label: Samples/Symbol
    dtype: int
    default: '2'

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: byte
    hide: ${ payload != 'bursts' }
-   domain: message
    id: pdus
    hide: ${ payload != 'pdus' }

asserts:
- ${ 2 <= sps <= 32 }
- ${ sps % 2 == 0 }

templates:
    imports: from gnuradio import posterior
    make: posterior.burst_demodulator(sps=${sps})

documentation: |-
    Finds the frames of a Burst Modulator in a stream of samples. It needs no gain control and no threshold. The carrier may be off by 5% of the symbol rate, and the sample clock by 100 ppm.

    Output: bursts for a Posterior Decoder, which need an Es/N0 of -4 dB or more; or PDUs, which arrive intact or not at all and need 4 dB or more.

    Samples/Symbol: an even number from 2 to 32.

file_format: 1
