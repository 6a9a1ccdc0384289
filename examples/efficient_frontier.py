"""The whole mean-variance frontier of 40 assets, with no more than a tenth in any one."""

import numpy as np

from pylcp.models import efficient_frontier

rng = np.random.default_rng(0)
factors = rng.normal(size=(40, 3))
covariance = 0.01 * factors @ factors.T + np.diag(rng.uniform(0.01, 0.09, 40))
frontier = efficient_frontier(rng.uniform(0.02, 0.15, 40), covariance, ub=0.1)
print(len(frontier.weights), "turning points; a return of 11% holds", np.count_nonzero(frontier.at(0.11)), "assets")
frontier.plot().figure.savefig("efficient_frontier.png", dpi=80)
