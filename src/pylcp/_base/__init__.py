"""What every layer shares: the array types, the conversion of input, the tolerances, and the mark of a public class."""
