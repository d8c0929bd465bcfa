# SPDX-License-Identifier: GPL-3.0-or-later

id: posterior_feedback_packetizer
label: Feedback Packetizer
category: '[Posterior]'
flags: [python]

inputs:
-   domain: message
    id: in

outputs:
-   domain: message
    id: out

templates:
    imports: from gnuradio import posterior
    make: posterior.feedback_packetizer()

documentation: |-
    Packs the symbols that a Posterior Decoder received into PDUs of bytes, with a CRC-32.

    Connect in to the decoder's received port. Connect out to the feedback port of the Look-Ahead Encoder, directly or through any transport for PDUs, such as ZeroMQ.

    Feedback costs the code's soft bits for each forward symbol, plus padding and at most 17 bytes a packet.

file_format: 1
