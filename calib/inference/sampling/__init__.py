"""MCMC: ensembles of walkers, their moves, their warm-up, and the test of convergence."""
