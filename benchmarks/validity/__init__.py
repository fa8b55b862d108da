"""How often each method makes a false claim, in synthetic trials whose effects are known: `make validate`.

Every module of this package that has a list `ROWS` is a study, and prints one table. The run fails when a rate is
above its row's alpha by more than simulation error, or when a method that is known to be invalid is not caught.
"""
