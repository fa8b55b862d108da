"""Every warning's code and meaning, and whether `--strict` stops on it. The reference lists them from here."""

_FILE = {
    "encoding-guessed": "The file is not UTF-8, so its encoding was guessed.",
    "files-left-out": "A folder holds files that are not Parquet, which were not read.",
    "footer-left-out": "The last rows look like totals or notes, and were left out.",
    "hidden-rows": "A sheet has hidden or filtered rows, which were read like the others.",
    "merged-cells": "A sheet has cells merged over several rows. Only the first row gets the value.",
    "percent-format": "Cells shown as 12% store 0.12. Give thresholds on the stored scale.",
    "percent-sign": "Cells such as 12% were read in percentage points, as 12.",
    "possible-footer": "The last row may be a summary, but was read as a unit.",
    "possibly-cut-short": "The file seems to end in the middle of a row.",
    "row-names": "The header is one name short, so the first column was taken as R's row names.",
    "rows-inside-quotes": "A quoted cell runs over lines that look like rows.",
    "thousands-separator": "A mark in the numbers was read as separating thousands.",
}
_OPTIONS = {
    "default-taken-back": "In a plan, `false` took back a default where a label may have been meant.",
    "option-ignored": "An option has no effect on this kind of file.",
    "option-repeated": "An option that takes one column was given several times. The last was used.",
    "random-ties": "`--ties random` changed the claim, which for one seed it may overstate.",
    "similar-columns": "Several columns match a name that was given.",
    "threshold-between-levels": "A threshold lies between two levels of the outcome, as if it were a margin for rates.",
    "value-not-found": "No row has a value that a condition names.",
}
_OUTCOME = {
    "bad-event-unknown": "Some rows do not say whether there was a bad event, and count as lost.",
    "baseline-after-outcome": "`--baseline-at` names a later visit than `--at`.",
    "censoring-unknown": "Some rows do not say whether they are censored, and count as censored.",
    "constant-outcome": "Every outcome is the same, so nothing can be shown.",
    "doubtful-direction": "Yes counts as good for an outcome named like a bad event. Check `--better`.",
    "ended-not-a-time": "`--ended` applies to several outcomes, one of which may be no time to an event.",
    "ended-without-time": "Some rows whose follow-up ended have no time, and count as lost.",
    "imputed-outcomes": 'Rows marked LOCF were read as seen. `--at "COL!=LOCF"` counts them as lost.',
    "lost-after-event": "A later component is lost only where an earlier one is at its worst. See `--worst`.",
    "missing-rule-contradicted": "The shares lost in the arms speak against the rule given to `--missing`.",
    "negative-duration": "A duration is negative in some rows, where a minus sign may mark a censored time.",
    "only-survivors-lost": "Bad events decide who can be lost, which speaks against the rule given to `--missing`.",
    "possible-censoring": "A flag for times that are only lower limits is unused, or reversed. See `--censored`.",
    "possible-missing-code": 'A value such as -999 or "Don\'t know" was read as a score. See `--na-value`.',
    "reversed-coding": "The file's numbers run against its labels, as when yes is 1 and no is 2.",
    "unanswered-checkbox": "A checkbox of a form that was not filled in was read as a no. See `--lost`.",
    "unequal-follow-up": "The arms were followed for different lengths of time, against what `--ended` assumes.",
    "yes-or-empty": "The outcome is yes or empty, and the empty cells count as lost.",
}
_DESIGN = {
    "arms-contradict-chance": "The numbers in the arms do not fit `--probability`.",
    "chances-follow-arms": "The chances given to `benefit` follow earlier arms, as in minimization. Use `monitor`.",
    "design-too-small": "No outcomes at all could show anything with so few units.",
    "missing-stratum": "A label such as NA was read as a stratum or matched set.",
    "nothing-to-compare": "A subgroup, arm or outcome has no treated and control outcomes to compare.",
    "one-arm-stratum": "A stratum holds only one arm, and gives no evidence.",
    "population-arms-left-out": "Other arms were left out, and the rest were taken for a simple random sample.",
    "possible-crossover": "Each stratum looks like one patient of a crossover trial, whose periods were counted.",
    "possible-strata": "An unused column looks like the randomization's strata. See `-s` and `--no-stratum`.",
    "repeated-units": "A unit seems to be on several rows. See `--id` and `--at`.",
    "reused-controls": "Controls serve in several matched sets. Match without replacement.",
    "rows-are-totals": "Each row seems to stand for many units, and was counted as one. See `--count`.",
    "sample-ratio-mismatch": "The arms' sizes are four standard errors or more from every ratio that people plan.",
    "similar-labels": "Two labels were kept apart that may be spellings of one.",
    "stray-arm-label": "A label was counted in an arm, though it may be a slip or no arm at all.",
    "subtotal-rows": "Under `--count`, some rows hold the sums of the others, so units are counted twice.",
    "treatment-by-group": "The arm never varies within some groups, as if whole groups were assigned.",
    "unnamed-folders": "Parquet folders were pooled that may be strata. See `-s folder`.",
}
_AFTER_TREATMENT = {
    "chosen-by-outcome": "`--where` chooses units by a column that treatment may have changed.",
    "covariate-as-labels": "A covariate holds measurements, and some or all of its cells are read as labels.",
    "covariate-equals-outcome": "A covariate holds the outcome, or follows from it.",
    "covariate-imbalance": "A covariate differs between the arms far beyond chance.",
    "measured-with-outcome": "A covariate, subgroup or baseline has values only at the outcome's visit.",
    "subgroup-equals-outcome": "A column of subgroups holds the outcome, or follows from it.",
    "subgroup-imbalance": "The subgroups differ between the arms far beyond chance.",
    "visit-chosen-by-where": "`--where` picks a visit, which hides those who dropped out. See `--id` and `--at`.",
    "where-imbalance": "`--where` keeps far more of one arm than of the other.",
}
_MONITOR = {
    "arms-in-runs": "The arms come in long runs, which independent assignment does not give.",
    "arms-too-balanced": "The arms stay closer in size than independent assignment allows.",
    "block-overfull": "A block holds more units than its size.",
    "block-uneven": "A full block has another share treated than the others.",
    "blocks-unfilled": "Blocks stopped filling long ago, and give no evidence.",
    "chance-among-compared": "Arms are left out, and the chance was taken to be among the compared arms.",
    "outcome-holds-back": "One awaited outcome holds back many that are in. See `--lost`.",
}
_CLUSTERS = {
    "not-estimable": "The effect can't be estimated in some clusters, which were left out.",
    "open-quantiles": "Lost or censored outcomes leave a cluster's quantile without a limit.",
    "periods-unused": "Only the first treated period and the two before it were used.",
    "small-clusters": "The test needs larger clusters than these.",
    "tied-outcomes": "Many outcomes share one value, and the test takes them to be continuous.",
    "too-few-clusters": "No outcomes at all could show anything with so few clusters.",
    "too-few-draws": "No p-value can reach alpha with so few draws.",
}
_STEPPED_WEDGE = {
    "baseline-imbalance": "Early and late starters differed before any was treated.",
    "date-order-assumed": "Dates were read with the day first. See `--date-order`.",
    "empty-interval": "Every constant effect is rejected at some lag, so no limits are given.",
    "estimated-weights": "`--combine z` holds its level only in large samples.",
    "missing-rows": "Rows with no outcome were left out of their unit's mean.",
    "period-length": "The length of a period was taken from the spacing of the dates.",
    "periods-absent": "Some periods have no rows, and count in the lags all the same.",
    "rows-left-out": "Rows whose exposure is in neither arm were not used.",
    "similar-units": "A unit's name may be a misspelling of another's.",
    "start-assumed": "Units treated from the first period were taken to start in it.",
    "start-blank": "Units with no start were taken as never treated.",
    "start-hidden": "Units whose start falls in a gap were left out.",
    "strata-ignored": "An unused column looks like the strata within which starts were randomized.",
    "tests-left-out": "Some tests were left out, since an arm has no outcome.",
    "too-few-units": "No p-value can reach alpha at some lag, with so few units.",
    "units-in-clusters": "Units fall into groups that always start together.",
    "weights-not-estimable": "A variance could not be estimated, so the weights come from the sizes.",
}
_PILOT = {
    "pilot-limits": "Outcomes of the pilot that are only limits were resampled as if exact.",
    "pilot-luck": "The pilot is too small to promise this power.",
}
_METHOD = {
    "coarse-ranks": "In a large trial, limits are found on a grid of ranks. Counts are not affected.",
    "default-passed-over": "In a plan, a `lost` that is shared with a monitor marks no row of this analysis's data.",
    "few-draws": "The p-value is within simulation error of alpha. Pass more `--draws`.",
    "large-sample": "Matched sets larger than pairs rest on a normal approximation, or else on a weaker bound.",
    "missing-dropped": "Units with no outcome were dropped, which assumes that treatment has no say in who is lost.",
    "missing-one-way": "Lost outcomes were ranked alike in both arms, by the rule given to `--missing`.",
    "missing-worst-case": "Lost outcomes count against the claim, which is valid but weaker.",
    "p-value-for-alpha": "The p-value is to be compared with this alpha only.",
    "plot-letters-missing": "No installed font has some letter of the plot.",
    "population-restricted": "`--where` left rows out, so the claim is about a part of the population.",
    "selection": "Choosing the best of the compared statistics afterwards voids the guarantee.",
    "size-bias": "The clusters' sizes can bias their estimates, and the p-value allows for that.",
    "solver-fell-back": "A quicker solver was used, whose limits are valid but may be weaker.",
}

TOPICS = {
    "How the file was read": _FILE,
    "An option may not do what you mean": _OPTIONS,
    "The outcome": _OUTCOME,
    "The design": _DESIGN,
    "Columns that treatment may have changed": _AFTER_TREATMENT,
    "A growing trial": _MONITOR,
    "Few large clusters": _CLUSTERS,
    "A stepped wedge": _STEPPED_WEDGE,
    "A pilot": _PILOT,
    "The method, or a rule that you chose": _METHOD,
}
"""Under each heading, the codes and their meanings."""

# `run --check` gives these alone. Any other may count units by arm, or set the arms against a column that treatment
# changed, and then its mere presence could unblind a trial.
_BLIND = {
    *(_FILE.keys() - {"footer-left-out", "possible-footer"}),  # they quote a footer, which may sum up the results
    *(_OPTIONS.keys() - {"random-ties"}),
    *("censoring-unknown", "imputed-outcomes", "negative-duration", "possible-missing-code", "reversed-coding"),
    *("unanswered-checkbox", "yes-or-empty", "missing-stratum", "similar-labels", "stray-arm-label"),
    *("chosen-by-outcome", "covariate-as-labels", "measured-with-outcome", "visit-chosen-by-where"),
    *("bad-event-unknown", "baseline-after-outcome", "default-passed-over", "ended-without-time"),
    *("date-order-assumed", "period-length", "similar-units", "start-assumed", "start-blank", "start-hidden"),
}


def keeps_blind(code: str) -> bool:
    """Whether a warning with this code can say nothing of how the arms' outcomes compare."""
    return code in _BLIND


def stops_strict(code: str) -> bool:
    """Whether a warning with this code fails a run under `--strict`."""
    return code not in _METHOD
