# SPDX-License-Identifier: GPL-3.0-or-later

id: posterior_lookahead_encoder
label: Look-Ahead Encoder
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
    label: Input
    dtype: enum
    default: stream
    options: [stream, pdus]
    option_labels: [Byte stream, PDUs]
    hide: part
-   id: lanes
    label: Lanes
    dtype: int
    default: '128'
-   id: verify
    label: Verify
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
-   id: track_p
    label: Track Crossover
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if track_p else 'part' }
-   id: groups
    label: Bursts in Flight
    category: Advanced
    dtype: int
    default: '1'
    hide: part
-   id: max_burst
    label: Longest Burst
    category: Advanced
    dtype: int
    default: '65536'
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
    dtype: byte
    hide: ${ payload != 'stream' }
-   domain: message
    id: pdus
    hide: ${ payload != 'pdus' }
-   domain: message
    id: feedback

outputs:
-   domain: stream
    dtype: byte
-   domain: message
    id: stats
    optional: true

asserts:
- ${ isinstance(code, posterior.code) }
- ${ 1 <= lanes <= 4096 }
- ${ 1 <= groups <= 16 }
- ${ lanes * groups <= 16384 }
- ${ 1024 <= max_burst <= 1048576 }
- ${ 0 <= timeout <= 86400 }
- ${ 0 <= address <= 65535 }
- ${ 1 <= threads <= 64 }

templates:
    imports: from gnuradio import posterior
    make: |-
        posterior.lookahead_encoder(
            ${code},
            lanes=${lanes},
            verify=${verify},
            groups=${groups},
            track_p=${track_p},
            max_burst=${max_burst},
            timeout=${timeout},
            address=${address},
            threads=${threads})

documentation: |-
    The sending end of a link: bytes or PDUs in, bursts of symbols out, one symbol a byte. It sends the next burst when the last is answered, so connect feedback to the Feedback Packetizer behind the Posterior Decoder. The stats port publishes counters.

    Code: the ID of a Posterior Code. The default is the ID that Companion gives the first one that you add. The decoder needs the same one.

    Input: a byte stream, with back-pressure, or PDUs of bytes, whose boundaries are kept.

    Lanes: the most messages that share a burst, 1 to 4096. More lanes move more data in each round trip. Fewer are used if they would take more than 128 MiB.

    Verify: confirm each decision and send wrongly decoded messages again, so that the output is exact. One lane without Verify is the paper's system.

    Track Crossover: code for the crossover probability measured from the feedback, starting at the code's. With the planner request, that is the crossover of Gaussian noise with the capacity that the decoder's LLRs claim.

    Bursts in Flight: 1 to 16. More than one keeps a channel with a long round trip busy. Lanes times this may not exceed 16384.

    Longest Burst: a cap in symbols, 1024 to 1048576. Below it, bursts size themselves to the path.

    Timeout: seconds until a silent or useless link is dead, up to 86400; 0 for never.

    Address: tells links on one channel apart, 0 to 65535. The decoder needs the same one.

    Threads: threads that share a burst's lanes, 1 to 64. The results are the same.

file_format: 1
