"""Dense factorisations, and what is computed from them."""
