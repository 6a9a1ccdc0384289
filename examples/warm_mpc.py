"""Model predictive control of a cart with limits on force and speed. Each QP starts from the basis of the last."""

import matplotlib.pyplot as plt
import numpy as np

import pylcp

horizon = 30
step = 0.1
speed = step * np.tril(np.ones((horizon, horizon)))  # the change of speed, and of position, for the forces
position = speed @ speed
solver = pylcp.QPSolver(position.T @ position + 0.05 * np.eye(horizon), np.vstack([speed, -speed]))
x = 5.0
v = 0.0
track = []
for _ in range(80):
    coasting = x + v * step * np.arange(1, horizon + 1)
    result = solver.solve(position.T @ coasting, np.repeat([1.2 - v, 1.2 + v], horizon), lb=-1, ub=1)
    v += step * result.x[0]
    x += step * v
    track.append((x, v, result.x[0], result.stats.pivots))
print("pivots in each step:", [row[3] for row in track])

figure, ax = plt.subplots(layout="constrained")
ax.plot(step * np.arange(80), np.array(track)[:, :3], label=["position", "speed", "force"])
ax.set(xlabel="seconds")
ax.legend()
figure.savefig("warm_mpc.png", dpi=80)
