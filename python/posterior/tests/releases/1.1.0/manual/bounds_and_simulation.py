from gnuradio import posterior

bound = posterior.bounds(k=32, p=0.11, epsilon=1e-3)
for point in posterior.simulate(k=32, p=0.11, planner=["sed", "lookahead"], messages=2000):
    assert bound.converse < point["mean_symbols"] < bound.systematic < bound.no_feedback
