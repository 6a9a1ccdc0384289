"""The simplex method, convex QP, and the ellipsoid constraint."""
