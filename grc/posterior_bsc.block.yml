# SPDX-License-Identifier: GPL-3.0-or-later

id: posterior_bsc
label: Binary Symmetric Channel
category: '[Posterior]'
flags: [python]

parameters:
-   id: p
    label: Crossover (p)
    dtype: real
    default: '0.11'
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
    dtype: byte

asserts:
- ${ 0 <= p <= 1 }
- ${ 0 <= seed < 2**63 }

templates:
    imports: from gnuradio import posterior
    make: posterior.bsc(p=${p}, seed=${seed})
    callbacks:
    - set_p(${p})

documentation: |-
    Flips the lowest bit of each byte at random. Tags pass unchanged.

    Crossover: the probability of a flip, 0 to 1. It may change while the flowgraph runs.

    Seed: selects the noise. Every value, 0 too, repeats from run to run.

file_format: 1
