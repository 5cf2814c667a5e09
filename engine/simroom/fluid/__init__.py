"""The fluid conveyor simulator: Stochastic Batches Petri Nets (Wang and Zhou)."""
