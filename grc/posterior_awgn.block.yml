# SPDX-License-Identifier: GPL-3.0-or-later

id: posterior_awgn
label: BPSK AWGN Channel
category: '[Posterior]'
flags: [python]

parameters:
-   id: esn0
    label: Es/N0 (dB)
    dtype: real
    default: '-1.2'
-   id: seed
    label: Seed
    dtype: int
    default: '1'
    hide: part

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: float

asserts:
- ${ -50 <= esn0 <= 50 }
- ${ 0 <= seed < 2**63 }

templates:
    imports: from gnuradio import posterior
    make: posterior.awgn(esn0=${esn0}, seed=${seed})
    callbacks:
    - set_esn0(${esn0})

documentation: |-
    Sends the lowest bit of each byte as BPSK through Gaussian noise, and gives its log-likelihood ratio, ln(P(1) / P(0)), for a decoder with a soft code. Tags pass unchanged.

    Es/N0: -50 to 50 dB. It may change while the flowgraph runs.

    Seed: selects the noise. Every value, 0 too, repeats from run to run.

file_format: 1
