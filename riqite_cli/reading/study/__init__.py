"""From a table of units to one Study: arms, strata, clusters, chances, outcomes and covariates."""
