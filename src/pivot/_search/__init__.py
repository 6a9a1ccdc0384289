"""Tree searches: the pool of nodes, and branching on complementary pairs and on boxes."""
