"""A model as a multiple-choice knapsack, which both `dp` and the MIP solvers start from."""
