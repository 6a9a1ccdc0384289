"""Where an unknown of a basis is. Results and saved files hold these numbers, and the kernels' `State` has the same.

They are plain integers, which are faster than an enum to look up, to compare and to hand to NumPy.
"""

AT_LOWER = -1
BASIC = 0
AT_UPPER = 1
#: Nonbasic, and resting between its bounds.
LOOSE = 2
