from gnuradio import blocks, gr, posterior

code = posterior.code(k=96, p=0.11)
encoder = posterior.lookahead_encoder(code)
decoder = posterior.posterior_decoder(code)
packetizer = posterior.feedback_packetizer()
sink = blocks.vector_sink_b()

tb = gr.top_block()
tb.connect(blocks.vector_source_b(list(b"hello")), encoder, posterior.bsc(0.11), decoder, sink)
tb.msg_connect(decoder, "received", packetizer, "in")
tb.msg_connect(packetizer, "out", encoder, "feedback")
tb.run()
assert decoder.stats()["complete"] and bytes(sink.data()) == b"hello"
