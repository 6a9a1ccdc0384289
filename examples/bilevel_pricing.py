"""A utility sets a price for each hour to flatten its load. Households then shift their demand to suit themselves."""

import matplotlib.pyplot as plt
import numpy as np

from pylcp.models import Follower, bilevel

hours = 12
habit = 1 + 1.5 * np.exp(-((np.arange(hours) - 8) ** 2) / 4) + 0.6 * np.exp(-((np.arange(hours) - 2) ** 2) / 2)
# Households pay the prices, dislike leaving their habit, use the same total, and cannot go below 1.2 in any hour.
households = Follower(-habit, np.eye(hours), np.eye(hours, hours + 1), -np.ones((1, hours)), [-habit.sum()], lb=1.2)
# The utility's variables are the prices and the peak, which bounds every hour's load.
peak_rows = np.hstack([np.zeros((hours, hours)), -np.ones((hours, 1)), np.eye(hours)])
cost = np.append(np.full(hours, 0.01), 1)
limit = np.append(np.full(hours, 0.6), np.inf)
answer = bilevel(cost, np.zeros(hours), households, G=peak_rows, h=np.zeros(hours), lb=0, ub=limit)
print(f"{answer.status}: the peak falls from {habit.max():.2f} to {answer.y.max():.2f}")

figure, ax = plt.subplots(layout="constrained")
ax.bar(range(hours), answer.x[:hours], color="0.8", label="price")
ax.plot(np.column_stack([habit, answer.y]), marker=".", label=["habit", "load"])
ax.set(xlabel="hour")
ax.legend()
figure.savefig("bilevel_pricing.png", dpi=80)
