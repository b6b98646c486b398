"""A model as sparse sums and gates, from which its deltas and its linear model are derived."""
