# SPDX-License-Identifier: GPL-3.0-or-later

id: posterior_radio_sender
label: Radio Sender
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
    label: Payload
    dtype: enum
    default: bytes
    options: [bytes, pdus]
    option_labels: [Byte stream, PDUs]
    hide: part
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: '1e6'
-   id: sps
    label: Samples/Symbol
    dtype: int
    default: '4'
-   id: feedback
    label: Feedback
    dtype: enum
    default: samples
    options: [samples, pdus]
    option_labels: [Samples, PDUs]
    hide: part
-   id: half_duplex
    label: Half Duplex
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if half_duplex else 'part' }
-   id: turnaround
    label: Turnaround (s)
    dtype: real
    default: '0.005'
    hide: ${ 'none' if half_duplex else 'all' }
-   id: flush
    label: Flush (samples)
    category: Advanced
    dtype: int
    default: '0'
    hide: ${ 'none' if flush else 'part' }
-   id: address
    label: Address
    category: Advanced
    dtype: int
    default: '0'
    hide: ${ 'none' if address else 'part' }
-   id: timeout
    label: Timeout (s)
    category: Advanced
    dtype: real
    default: '10'
    hide: part

inputs:
-   domain: stream
    label: rx
    dtype: complex
    hide: ${ feedback != 'samples' }
-   domain: stream
    label: bytes
    dtype: byte
    hide: ${ payload != 'bytes' }
-   domain: message
    id: pdus
    hide: ${ payload != 'pdus' }
-   domain: message
    id: feedback
    hide: ${ feedback != 'pdus' }

outputs:
-   domain: stream
    label: tx
    dtype: complex
-   domain: message
    id: stats
    optional: true

asserts:
- ${ code is None or isinstance(code, posterior.code) }
- ${ 1 <= samp_rate <= 1e10 }
- ${ 2 <= sps <= 128 }
- ${ sps % 2 == 0 }
- ${ 0 <= address <= 65535 }
- ${ 0 <= timeout <= 86400 }
- ${ 0 <= turnaround <= 1 }
- ${ not half_duplex or feedback == 'samples' }
- ${ 0 <= flush <= 2**24 }
- ${ not half_duplex or flush <= samp_rate }

templates:
    imports: from gnuradio import posterior
    make: |-
        posterior.radio_sender(
            ${code},
            payload="${payload}",
            samp_rate=${samp_rate},
            sps=${sps},
            feedback="${feedback}",
            address=${address},
            timeout=${timeout},
            half_duplex=${half_duplex},
            turnaround=${turnaround},
            flush=${flush})

documentation: |-
    The sending station of a radio link: an encoder and its modem, set for a radio. Connect tx to a radio's sink, whose length tag is packet_len, and rx to the samples of the feedback. The stats port publishes counters, for a Stats Meter. Give the Radio Receiver the same settings.

    Code: the ID of a Posterior Code. The default is the ID that Companion gives the first one that you add. The planners sparse and request need the fewest frames, and request the least feedback.

    Payload: a byte stream, or PDUs of bytes, whose boundaries are kept.

    Sample Rate: of both directions, 1 to 1e10.

    Samples/Symbol: of the forward direction, an even number from 2 to 128. From 4 on, feedback has at least twice the symbol rate, which every planner but request needs to keep up.

    Feedback: samples for a second frequency, or PDUs for a network.

    Half Duplex: both directions share one frequency, and take turns.

    Turnaround: the seconds for which a station is deaf after it has sent, 0 to 1.

    Flush: zeros that follow a frame when no other is waiting, up to 16777216, and with Half Duplex up to a second's. A HackRF, which sends only whole buffers, needs 131072, or 671744 with Half Duplex.

    Address: tells links on one channel apart, 0 to 65535.

    Timeout: seconds until a silent or useless link is dead, up to 86400; 0 for never.

file_format: 1
