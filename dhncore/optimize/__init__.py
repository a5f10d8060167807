"""The Pyomo model, the linear plans that start it, and the solvers."""
