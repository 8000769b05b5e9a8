"""Linear surface waves on a current that is uniform with depth.

A frequency is the one that a fixed instrument sees, in Hz, unless it is called intrinsic.
"""
