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
-   id: soft
    label: Decisions
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Hard, Soft]
    hide: ${ 'part' if payload == 'bursts' else 'all' }

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: ${ 'float' if soft else 'byte' }
    hide: ${ payload != 'bursts' }
-   domain: message
    id: pdus
    hide: ${ payload != 'pdus' }
-   domain: message
    id: symbols
    optional: true

asserts:
- ${ 2 <= sps <= 128 }
- ${ sps % 2 == 0 }

templates:
    imports: from gnuradio import posterior
    make: posterior.burst_demodulator(sps=${sps}, soft=${soft})

documentation: |-
    Finds the frames of a Burst Modulator in a stream of samples. It needs no gain control and no threshold. The carrier may be off by 25% of the symbol rate, and the sample clock by 100 ppm. It removes DC and steady tones. The symbols port feeds a QT GUI Constellation Sink of type Complex Message.

    Output: bursts for a Posterior Decoder, which need an Es/N0 of -4 dB or more; or PDUs, which arrive intact or not at all and need 4 dB or more. Soft feedback needs up to 8.5 dB.

    Samples/Symbol: an even number from 2 to 128.

    Decisions: hard ones are bytes. Soft ones are floats, ln(P(1) / P(0)), for a code with 2 or 3 soft bits.

file_format: 1
