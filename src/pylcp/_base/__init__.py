"""What every layer shares: the array types, the conversion of input, and the tolerances."""
