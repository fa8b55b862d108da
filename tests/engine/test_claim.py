import pytest

from riqite_cli.engine.claim import HARMED, HELPED, Claim


@pytest.mark.parametrize(
    ("claim", "described", "of_one", "infinitive"),
    [
        (Claim(), "helped", "benefits", "to benefit"),
        (Claim(HARMED), "harmed", "is harmed", "to be harmed"),
        (Claim(HELPED, 2), "helped by more than 2", "benefits by more than 2", "to benefit by more than 2"),
        (
            Claim(HELPED, -1),
            "not harmed by more than 1",
            "is not harmed by more than 1",
            "not to be harmed by more than 1",
        ),
        (
            Claim(HARMED, -1),
            "not helped by more than 1",
            "is not helped by more than 1",
            "not to be helped by more than 1",
        ),
    ],
)
def test_a_claim_knows_its_words(claim, described, of_one, infinitive):
    assert (claim.described(), claim.predicate(1), claim.infinitive()) == (described, of_one, infinitive)


def test_an_effect_below_a_positive_bound_is_no_harm():
    assert Claim.beyond(-1, 0.5).described() == "not helped by more than 0.5"
    assert Claim.beyond(-1, -0.5).described() == "harmed by more than 0.5"
