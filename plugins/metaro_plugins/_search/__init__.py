"""The strategies that do more than sample a move and ask a rule."""
