"""From tables to models, with every fault found in one pass."""
