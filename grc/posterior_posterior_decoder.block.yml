# SPDX-License-Identifier: GPL-3.0-or-later

id: posterior_posterior_decoder
label: Posterior Decoder
category: '[Posterior]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: variable_posterior_code_0
    hide: ${ 'part' if hasattr(code, 'planner') else 'none' }
# Companion cuts a value short on a block's face, but shows a label in full.
-   id: code_summary
    label: >-
        ${ f"k={code.k}, p={code.p:.3g}, {code.planner}"
        + (f",\n{code.soft_bits} soft bits" if code.soft_bits > 1 else "")
        if hasattr(code, 'planner') else 'Code' }
    category: Advanced
    dtype: enum
    options: [shown]
    option_labels: [in use]
    hide: ${ 'none' if hasattr(code, 'planner') else 'all' }
-   id: payload
    label: Output
    dtype: enum
    default: stream
    options: [stream, pdus]
    option_labels: [Byte stream, PDUs]
    hide: part
-   id: timeout
    label: Timeout (s)
    category: Advanced
    dtype: real
    default: '10'
    hide: part
-   id: address
    label: Address
    category: Advanced
    dtype: int
    default: '0'
    hide: ${ 'none' if address else 'part' }
-   id: threads
    label: Threads
    category: Advanced
    dtype: int
    default: '1'
    hide: part

inputs:
-   domain: stream
    dtype: ${ 'float' if hasattr(code, 'planner') and (code.soft_bits > 1 or code.planner == 'request') else 'byte' }

outputs:
-   domain: stream
    dtype: byte
    hide: ${ payload != 'stream' }
-   domain: message
    id: pdus
    optional: true
    hide: ${ payload != 'pdus' }
-   domain: message
    id: stats
    optional: true
-   domain: message
    id: received

asserts:
- ${ isinstance(code, posterior.code) }
- ${ 0 <= timeout <= 86400 }
- ${ 0 <= address <= 65535 }
- ${ 1 <= threads <= 64 }

templates:
    imports: from gnuradio import posterior
    make: |-
        posterior.posterior_decoder(
            ${code},
            timeout=${timeout},
            address=${address},
            threads=${threads})

documentation: |-
    The receiving end of a link: bursts of symbols in, the sender's bytes or PDUs out, in order. Connect received to a Feedback Packetizer, and that to the feedback port of the Look-Ahead Encoder. The stats port publishes counters.

    Code: the ID of the encoder's Posterior Code. The default is the ID that Companion gives the first one that you add. If it has soft bits or the planner request, the input is floats: log-likelihood ratios, ln(P(1) / P(0)), at their true scale: symbols of size 1 cost rate.

    Output: with a byte stream, the block finishes when one stream has ended or failed. With PDUs, it serves one sender after another and keeps their boundaries.

    Timeout: seconds until a sender that fell silent is dead, up to 86400; 0 for never. The wait for a first sender has no limit.

    Address: the encoder's address, 0 to 65535.

    Threads: threads that share a burst's lanes, 1 to 64. The results are the same.

file_format: 1
