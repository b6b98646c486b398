"""What an author implements: a problem, its representation, its moves and a stop rule.

The fifth interface, acceptance, is here too. Nothing in this folder runs a search.
"""
