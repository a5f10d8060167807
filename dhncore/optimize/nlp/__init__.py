"""The paper's nonlinear model in Pyomo, solved with IPOPT: for typical days."""
