"""Other forms of a problem, and facts about its data. No solver is here, so the solvers and `verify` share them."""
