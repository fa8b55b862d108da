"""What `bounds` and `test` say of the quantiles of the effects: by ranks, directly, or by a difference in means."""
