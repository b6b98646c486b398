"""What a user writes a model with: expressions, and the operators on them."""
