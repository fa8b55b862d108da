"""The rank tests in a matched study, under a bound on hidden bias."""
