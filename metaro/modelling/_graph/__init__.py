"""A model as a graph of array operators, and its evaluation in plain numpy."""
