"""The cheapest power supply among those that cannot be made cleaner.

A region must supply 100 TWh a year. Its council has agreed to accept only a plan that is Pareto-optimal in carbon,
land and water, but not on how to weigh the three. The treasury then wants the cheapest such plan. The figures are made
up for the example.
"""

import numpy as np

from mmflow.efficient import MOLP, Distance

SOURCES = ["coal", "gas", "nuclear", "hydro", "wind", "solar"]
IMPACTS = {  # per TWh
    "carbon (kt)": [900, 450, 12, 24, 11, 45],
    "land (km2)": [15, 1, 0.3, 33, 8, 19],
    "water (Mm3)": [2.0, 0.8, 2.5, 17, 0.0, 0.1],
}
COST = np.array([38, 62, 95, 45, 55, 48])  # millions per TWh
CAPACITY = [60, 60, 40, 25, 45, 35]  # TWh
TODAY = [40, 25, 10, 15, 7, 3]

supply = MOLP(
    list(IMPACTS.values()),
    A_ub=[[0, 0, 0, 0, 1, 1]],  # The grid takes at most 55 TWh that depend on the weather.
    b_ub=[55],
    A_eq=[[1, 1, 1, 1, 1, 1]],
    b_eq=[100],
    bounds=[(0, limit) for limit in CAPACITY],
)


def show(title: str, plan: np.ndarray) -> None:
    mix = ", ".join(f"{source} {amount:.0f}" for source, amount in zip(SOURCES, plan, strict=True) if amount > 0.5)
    impacts = ", ".join(f"{name} {np.dot(row, plan):.0f}" for name, row in IMPACTS.items())
    print(f"{title}\n  {mix}\n  cost {COST @ plan:.0f}, {impacts}")


show("Today", np.array(TODAY))
if not (report := supply.check(TODAY)):
    show("Today's plan is dominated, for instance by", report.dominated_by)

cheapest = supply.optimize(COST)
show(f"The cheapest Pareto-optimal plan ({cheapest.status})", cheapest.x)
weights = ", ".join(f"{name} {weight:.4f}" for name, weight in zip(IMPACTS, cheapest.weights, strict=True))
print(f"  No plan does better under the weights {weights}")

show("The Pareto-optimal plan that moves the fewest TWh", supply.optimize(Distance(TODAY, p=1)).x)

print("What is left to negotiate")
for name, best, worst in zip(IMPACTS, supply.ideal(), supply.nadir(), strict=True):
    print(f"  {name}: {best:.0f} to {worst:.0f}")
