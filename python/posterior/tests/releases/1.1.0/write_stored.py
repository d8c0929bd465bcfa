# SPDX-License-Identifier: GPL-3.0-or-later

"""Wrote stored/, with the build of release 1.1.0. A later build must not run it.

From python/posterior/tests: PYTHONPATH=. ../../../build/env /usr/bin/python3 THIS_FILE
"""

import json
import pickle
import random
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, posterior
from testing.loop import pdu, post, tag, through

assert posterior.__version__ == "1.1.0"
STORED = Path(__file__).resolve().parent / "stored"
STORED.mkdir()
draw, noise = random.Random(110), np.random.default_rng(110)


def store_output(name, arguments, directory=STORED):
    command = "gr_posterior", *arguments.split(), "--json"
    (STORED / name).write_bytes(subprocess.check_output(command, cwd=directory))


def burst(header_bytes, bits, **more):
    header = draw.randbytes(header_bytes).hex()
    return {"header": header, "bits": f"{draw.getrandbits(bits):0{bits}b}", **more}


def packet(kind, size):
    return {"packet": draw.randbytes(size).hex(), "soft_bits": kind}


def sent(frame, block, sink):
    if "packet" in frame:
        kind = pmt.to_pmt({"soft_bits": frame["soft_bits"]})
        post(block, "pdus", pmt.cons(kind, pmt.cdr(pdu(bytes.fromhex(frame["packet"])))))
        post(block, "system", pmt.cons(pmt.intern("done"), pmt.from_long(1)))
        return np.array(through(block, sink).data())
    bits = list(map(int, frame["bits"]))
    tags = [
        tag(0, "packet_len", pmt.from_long(len(bits))),
        tag(0, "header", pmt.cdr(pdu(bytes.fromhex(frame["header"])))),
        *(tag(0, k, pmt.to_pmt(frame[k])) for k in ("crossover", "second_start") if k in frame),
    ]
    return np.array(through(blocks.vector_source_b(bits, tags=tags), block, sink).data())


def store_frames(file, items, frames):
    items.tofile(STORED / file)
    (STORED / file).with_suffix(".json").write_text(json.dumps(frames, indent=1) + "\n")


def record(name, frames):
    """At 2 samples a symbol, an Es/N0 of 17 dB and an offset of 2% of the symbol rate."""
    parts = [np.zeros(200)]
    for frame in frames:
        samples = sent(frame, posterior.burst_modulator(), blocks.vector_sink_c())
        frame["symbols"] = len(samples) // 2
        samples[: 2 * frame.get("faded_symbols", 0)] = 0
        parts += samples, np.zeros(200)
    air = np.concatenate([*parts, np.zeros(1000)])
    air = air * np.exp(1j * (1 + 2 * np.pi * 0.01 * np.arange(len(air))))
    air += noise.normal(0, 0.07, (len(air), 2)) @ [1, 1j]
    store_frames(f"{name}.cf32", air.astype("<c8"), frames)


# A long frame comes first, because short ones are sought on a carrier that is known.
# Then every rate has each form of the header's size, and the shorter forms of the length.
record("short_frames", [
    burst(5, 1),
    *(
        burst(*sizes, crossover=crossover)
        for crossover in (0.02, 0.08, 0.14)
        for sizes in ((5, 1), (9, 200), (20, 300))
    ),
    burst(9, 4200, crossover=0.02),
])
record("second_start", [burst(5, 1), burst(9, 8192, crossover=0.02, second_start=True)])
record("second_start_only", [
    burst(5, 1),
    burst(9, 8192, crossover=0.08, second_start=True, faded_symbols=2000),
])
record("packets", [packet(kind, size) for kind in (1, 2, 3) for size in (30, 101)])

frames = [burst(5, 1), burst(9, 300), burst(40, 1000), packet(1, 50)]
pipe = [sent(f, posterior.burst_framer(flush=64), blocks.vector_sink_b()) for f in frames]
store_frames("pipe.u8", np.concatenate(pipe).astype(np.uint8), frames)

for name, code in {
    "hard": posterior.code(64, 0.05, 1e-4, "sparse", 12, 2.0, 0.5),
    "soft": posterior.code(96, 0.11, planner="sparse", soft_bits=3),
}.items():
    (STORED / f"{name}_code.pickle").write_bytes(pickle.dumps(code))

store_output(
    "sweep.json",
    "simulate -k 8,16 -p 0.11 --channel-p 0.08,0.11 --planner sed,sead,lookahead,sparse "
    "--soft-bits 1,2,3 --source-rate 0,0.5 --messages 200 --csv sweep.csv",
)
store_output("bounds.json", "bounds -k 96 -p 0.11")
with tempfile.TemporaryDirectory() as directory:
    Path(directory, "in").write_bytes(draw.randbytes(500))
    for name, options in {
        "transfer": "",
        "transfer_awgn": "--channel awgn --soft-bits 2",
        "transfer_radio": "--channel radio --esn0 -1 --soft-bits 3",
    }.items():
        store_output(f"{name}.json", f"transfer in copy {options}", directory)
