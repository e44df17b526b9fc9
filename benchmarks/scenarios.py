"""Road scenarios. A folder's scenarios.json gives each one's file, sources, sinks, and weight for toward_sink."""

import json

import mmflow


def scenarios(folder, names=()):
    """Yield the name and the network of these scenarios, or of all."""
    listed = json.loads((folder / "scenarios.json").read_text())
    for name in names or listed:
        chosen = listed[name]
        network = mmflow.read_network(folder / chosen["file"], source=chosen["sources"], sink=chosen["sinks"])
        yield name, mmflow.toward_sink(network, weight=chosen["weight"]) if chosen["weight"] else network
