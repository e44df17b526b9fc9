"""Find the least change that would make each of eight made-up clinics efficient."""

import pandas as pd

from mmflow.dea import closest_targets

clinics = pd.DataFrame(
    {
        "staff": [12, 18, 25, 31, 22, 40, 16, 28],
        "budget": [0.9e6, 1.1e6, 2.4e6, 2.0e6, 1.9e6, 3.8e6, 1.6e6, 2.9e6],
        "visits": [8200, 14900, 21000, 22500, 14100, 27400, 9800, 19000],
        "operations": [110, 150, 420, 260, 210, 510, 140, 300],
    },
    index=["Alder", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Maple"],
)

# Relative to each clinic's own values, the maximum norm is the largest percentage by which anything must change.
result = closest_targets(
    clinics[["staff", "budget"]], clinics[["visits", "operations"]], p=float("inf"), scale="unit", dominating=True
)
print(result.message)
for name, row in result.to_frame().iterrows():
    if row["efficient"]:
        print(f"{name} is efficient.")
        continue
    print(
        f"{name} needs changes of up to {row['distance']:.1%}; the additive model asks {row['additive_distance']:.1%}."
    )
    for column in clinics:
        print(f"    {column}: {clinics.loc[name, column]:,.0f} to {row[f'target_{column}']:,.1f}")
    print("    peers:", ", ".join(f"{peer} {weight:.0%}" for peer, weight in row["peers"]))
