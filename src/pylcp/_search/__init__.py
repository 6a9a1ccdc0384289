"""The branching search over complementary pairs, which the LCP, the LPCC and the global QP share."""
