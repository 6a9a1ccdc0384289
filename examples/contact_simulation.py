"""A stack of balls falls onto a floor. Each step solves an LCP for the contact impulses, from the last basis."""

import matplotlib.pyplot as plt
import numpy as np

import pylcp

count = 6
step = 0.002
restitution = 0.6
height = 1 + 1.6 * np.arange(count)
velocity = np.zeros(count)
# Contact 0 is with the floor, and contact i between balls i - 1 and i. Each ball has unit mass and diameter.
J = np.eye(count) - np.eye(count, k=-1)
touching_at = np.append(0.5, np.ones(count - 1))
solver = pylcp.LCPSolver(J @ J.T)
track = []
for _ in range(2000):
    free = velocity - 9.81 * step
    gap = J @ height - touching_at
    rebound = np.where(gap + step * J @ velocity < 0, restitution * np.minimum(J @ velocity, 0), gap / step)
    impulse = solver.solve(J @ free + rebound).z
    velocity = free + J.T @ impulse
    height = height + step * velocity
    track.append(height)
assert (J @ height - touching_at).min() > -1e-6

figure, ax = plt.subplots(layout="constrained")
ax.plot(step * np.arange(len(track)), track)
ax.set(xlabel="seconds", ylabel="height of each ball")
figure.savefig("contact_simulation.png", dpi=80)
