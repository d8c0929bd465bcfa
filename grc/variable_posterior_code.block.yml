# SPDX-License-Identifier: GPL-3.0-or-later

id: variable_posterior_code
label: Posterior Code
category: '[Posterior]'
flags: [show_id, python]

parameters:
-   id: k
    label: Message Bits (k)
    dtype: int
    default: '96'
-   id: p
    label: Crossover (p)
    dtype: real
    default: '0.11'
-   id: epsilon
    label: Error Rate (epsilon)
    dtype: real
    default: '1e-3'
-   id: planner
    label: Planner
    dtype: string
    default: lookahead
    options: [sed, sead, lookahead, sparse, request]
-   id: soft_bits
    label: Soft Bits
    dtype: int
    default: '1'
    options: ['1', '2', '3']
    option_labels: [1 (hard decisions), '2', '3']
    hide: ${ 'all' if planner == 'request' else 'none' if soft_bits > 1 else 'part' }
-   id: round_cost
    label: Round Cost
    dtype: real
    default: '0'
    hide: ${ ('none' if round_cost else 'part') if planner in ('sparse', 'request') else 'all' }
-   id: max_block
    label: Longest Block
    category: Advanced
    dtype: int
    default: '0'
    hide: ${ 'all' if planner == 'request' else 'none' if max_block else 'part' }
-   id: source_rate
    label: Source Rate
    category: Advanced
    dtype: real
    default: '0'
    hide: ${ 'all' if planner == 'request' else 'none' if source_rate else 'part' }

# A hidden parameter keeps its value for another planner, and has no effect on this one.
value: >-
    ${ posterior.code(k, p, epsilon, planner,
    round_cost=round_cost if planner in ('sparse', 'request') else 0,
    **(dict() if planner == 'request' else
    dict(max_block=max_block, source_rate=source_rate, soft_bits=soft_bits))) }

asserts:
- ${ 1 <= k <= 1024 }
- ${ 1e-6 <= p <= 0.45 }
- ${ 1e-15 <= epsilon <= 0.25 }
- ${ 1 <= soft_bits <= 3 }
- ${ soft_bits == 1 or planner != 'lookahead' }
- ${ planner == 'request' or max_block >= 0 }
- ${ 0 <= round_cost <= 1000 }
- ${ planner == 'request' or source_rate == 0 or k / 8192 <= source_rate <= 1024 }

templates:
    imports: from gnuradio import posterior
    var_make: |-
        self.${id} = ${id} = posterior.code(
            k=${k},
            p=${p},
            epsilon=${epsilon},
            planner=${planner},
            round_cost=${round_cost} if ${planner} in ('sparse', 'request') else 0,
            **(dict() if ${planner} == 'request' else dict(
                max_block=${max_block},
                source_rate=${source_rate},
                soft_bits=${soft_bits})))

documentation: |-
    A posterior-matching code with feedback. A Radio Sender, Radio Receiver, Look-Ahead Encoder or Posterior Decoder uses it if its Code is this block's ID. A new one starts with the ID of the first Posterior Code, variable_posterior_code_0. It cannot change while the flowgraph runs.

    Message Bits: bits coded together, 1 to 1024. Longer messages come closer to capacity and take more time to compute. k / capacity may not exceed 8192 symbols.

    Crossover: the probability that the channel flips a symbol, 1e-6 to 0.45. A soft code is built for BPSK in Gaussian noise that flips so many. The planner request only sizes its blocks for that noise, and decodes any channel.

    Error Rate: the highest probability of a wrong decision, 1e-15 to 0.25. An encoder that verifies sends such messages again.

    Planner: how much is sent between two feedback packets. sed and sead send one symbol; lookahead sends a block, at the same rate; sparse needs about a third of its rounds, for 2% more symbols. Those four feed every received symbol back. With request, the decoder takes floats and feeds back only a few bits that ask for the next symbols, so choose it for a weak or slow return link.

    Soft Bits: the bits of each received symbol that are decoded and fed back. 2 or 3 need fewer symbols and more feedback, and make the decoder take floats. The planner lookahead cannot take them. They are hidden for request, which does not quantise.

    Round Cost: for sparse and request, the symbols that one round fewer is worth to you, 0 to 1000. At 0 the mean length of sparse stays within the paper's bound.

    Longest Block: a cap on every block but the systematic one; 0 for none. It is hidden for request, whose decoder chooses each block's length.

    Source Rate: for causal encoding of a slow byte stream, the bits that arrive in one symbol's time, k / 8192 to 1024. A message then starts with its first byte. 0 waits for whole messages. It is hidden for request, whose first block needs the whole message.

file_format: 1
