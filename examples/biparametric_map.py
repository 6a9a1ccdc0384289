"""How a production plan changes with the supply of three resources (eps) and the cost of two products (lam)."""

import pylcp

usage = [[2, 2], [2, 1], [2, 5]]
supply = [11, 8, 20]
result = pylcp.solve_biparametric_qp([[4, 2], [2, 5]], [-16, -20], usage, supply, lb=0, dq=[7, 6], dh=[1, 1, 1])
for region in result.regions:
    print(region.partition, "borders", [result.regions[k].partition for k in region.neighbours])
result.plot().figure.savefig("biparametric_map.png", dpi=80)
