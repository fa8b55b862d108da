"""Twelve published trials among the public data, with the options that `benefit` is measured with."""

from typing import NamedTuple


class PublishedTrial(NamedTuple):
    file: str
    design: str
    """Options that `bounds` takes too."""
    covariates: str = ""

    @property
    def name(self) -> str:
        return self.file.removeprefix("trials/").removesuffix(".csv").removesuffix("_kindergarten")

    def options(self, *, covariates: bool = True) -> list[str]:
        named = [f"--covariate={name}" for name in self.covariates.split() if covariates]
        return [*self.design.split(), "--missing", "drop", *named]


TRIALS = [
    PublishedTrial("trials/nsw.csv", "-t treat -y re78"),
    PublishedTrial(
        "trials/actg175.csv",
        "-t treat -y cd420 -s strat",
        "age wtkg hemo homo drugs karnof oprior z30 preanti race gender str2 symptom cd40 cd80",
    ),
    PublishedTrial(
        "trials/strep_tb.csv",
        "-t arm --control Control -y rad_num",
        "gender baseline_condition baseline_temp baseline_esr baseline_cavitation",
    ),
    PublishedTrial(
        "trials/indo_rct.csv", "-t rx --control 0_placebo -y outcome --levels 0_no,1_yes --better lower -s site"
    ),
    PublishedTrial(
        "trials/opt.csv",
        "-t Group --control C -y V5.PD.avg --better lower -s Clinic",
        "Age Black Education BL.GE BL..BOP BL.PD.avg BL.CAL.avg N.qualifying.teeth",
    ),
    PublishedTrial("trials/anorexia.csv", "-t Treat --treated FT --control Cont -y Postwt", "Prewt"),
    PublishedTrial("trials/electric.csv", "-y post_test -s pair_id", "pre_test grade"),
    PublishedTrial("trials/thornton.csv", "-t any -y got --where any!="),
    PublishedTrial("trials/acupuncture.csv", "-t group -y pk5 --better lower", "pk1"),
    PublishedTrial("trials/resume.csv", "-t ethnicity --control afam -y call"),
    PublishedTrial("teachers.csv", "-t TxAny -y gain -s Site", "Per.1"),
    PublishedTrial("star_kindergarten.csv", "-t class_type --treated small --control reg -y math -s school"),
]
