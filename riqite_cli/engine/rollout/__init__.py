"""Zhang and Zhao's nested randomization tests of lagged effects in a stepped-wedge trial."""
