"""What every method stands on: vector loops, memory, limits, scaling, the checks, the tableau and its ratio tests."""
