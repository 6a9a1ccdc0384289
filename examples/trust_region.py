"""Successive linearisation with an ellipsoidal trust region, the application behind Ferland's algorithm.

Six zones of a furnace share a heat load. Fuel is convex in each zone's firing rate, the heat delivered is concave,
and neighbouring zones may not differ by much. Each step solves the linearised problem inside an ellipsoid.
"""

import matplotlib.pyplot as plt
import numpy as np

import pylcp

price = np.array([1, 1.3, 0.8, 1.1, 1.6, 0.9])
efficiency = np.array([1, 0.9, 1.1, 1.2, 0.8, 1])
load = 7
steps = np.diff(np.eye(6), axis=0)


def merit(x):
    """The fuel, plus a penalty for missing heat."""
    return price @ x**2 + 20 * max(load - efficiency @ np.sqrt(x), 0)


x = np.full(6, 3.0)
radius = 1.0
merits = []
for _ in range(25):
    slope = efficiency / (2 * np.sqrt(x))
    G = np.vstack([-slope, steps, -steps])
    h = np.append(efficiency @ np.sqrt(x) - slope @ x - load, np.full(10, 0.4))
    step = pylcp.solve_qcqp(
        2 * price * x, np.diag(price), radius**2 / 2, G, h, lb=0.1, center=x, method="ferland-nonneg"
    )
    if step.success and merit(step.x) < merit(x):
        x = step.x
    else:
        radius /= 2
    merits.append(merit(x))
print("firing rates", x.round(3), "deliver", (efficiency @ np.sqrt(x)).round(4))

figure, ax = plt.subplots(layout="constrained")
ax.plot(merits, marker=".")
ax.set(xlabel="linearisation", ylabel="fuel")
figure.savefig("trust_region.png", dpi=80)
