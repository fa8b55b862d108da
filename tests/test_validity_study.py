from benchmarks import validity


def test_picking_the_best_score_after_looking_trips_the_study():
    errors = validity.count_errors(validity.CHEAT, "constant", 60)
    assert validity.complaints({("a method that claims to be valid", "constant"): errors}, 60)
    assert not validity.complaints({(validity.CHEAT, "constant"): errors}, 60)


def test_the_study_fails_if_it_cannot_catch_the_cheat():
    assert validity.complaints({(validity.CHEAT, "constant"): 6}, 60)
