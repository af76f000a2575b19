"""How a training runs: shards, the E-step on threads or a cluster, and checkpoints."""
