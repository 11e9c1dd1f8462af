import dpsc_core as dpsc


def test_a_cut_learned_on_text_can_be_read_and_written_back():
    data = dpsc.Dataset.from_arrays(["high", "low"], [0, 1], [5000, 5000], "text")
    for seed in range(5):
        rule = dpsc.learn(data, "threshold", epsilon=1, seed=seed).hypothesis
        assert rule.cut.isprintable() and "\ufffd" not in rule.cut
        assert rule.predict(["high", "low"]).tolist() == [False, True]
        assert dpsc.Hypothesis.from_dict(rule.to_dict(), "text") == rule
