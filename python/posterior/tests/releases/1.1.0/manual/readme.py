from gnuradio import blocks, channels, gr, posterior

sender, receiver = posterior.radio_sender(), posterior.radio_receiver()
sink = blocks.vector_sink_b()

tb = gr.top_block()
tb.connect(blocks.vector_source_b(list(b"hello, world")), (sender, 1))
tb.connect((sender, 0), channels.channel_model(noise_voltage=1.0), (receiver, 0))
tb.connect((receiver, 0), channels.channel_model(noise_voltage=0.2), (sender, 0))
tb.connect((receiver, 1), sink)
tb.run()
print(bytes(sink.data()))
