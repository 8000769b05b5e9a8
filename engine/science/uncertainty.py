"""What turns a standard error into the intervals that results state."""

Z_95 = 1.96
"""Standard errors to either side that hold 95% of a normal distribution."""
