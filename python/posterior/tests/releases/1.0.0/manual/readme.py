from gnuradio import blocks, gr, posterior

code = posterior.code(k=96, p=0.11, epsilon=1e-3)
source, sink = blocks.vector_source_b(list(b"hello, world")), blocks.vector_sink_b()
encoder = posterior.lookahead_encoder(code)
channel = posterior.bsc(p=0.11, seed=1)
decoder = posterior.posterior_decoder(code)
packetizer = posterior.feedback_packetizer()

tb = gr.top_block()
tb.connect(source, encoder, channel, decoder, sink)
tb.msg_connect(decoder, "received", packetizer, "in")
tb.msg_connect(packetizer, "out", encoder, "feedback")
tb.run()
print(bytes(sink.data()))
