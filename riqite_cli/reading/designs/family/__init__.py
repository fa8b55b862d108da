"""What `benefit` reads beyond one trial: several comparisons, clusters, subgroups and covariates."""
