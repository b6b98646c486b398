"""The solvers that read a model's statement, and `auto`, which combines them with the plugins."""
