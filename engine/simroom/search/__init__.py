"""PSO, GA and SA (Magoulas, Eldabi and Paul), and the one loop that drives them."""
