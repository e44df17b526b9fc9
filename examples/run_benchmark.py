"""Time two methods on seeded networks of growing size, and check that they agree."""

import mmflow

print("arcs  value  learning (s)  cut (s)")
for nodes in (10, 20, 30):
    graph = mmflow.generators.dag(nodes, 4 * nodes, seed=1)
    learning, cut = (mmflow.minimum_maximal_flow(graph, "s", "t", method=method) for method in ("learning", "cut"))
    assert learning.value == cut.value
    print(f"{4 * nodes:4}  {cut.value:5}  {learning.seconds:12.3f}  {cut.seconds:7.3f}")
