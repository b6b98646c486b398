"""Prices and moves the lists of a model. Their figures enter its network as gates."""
