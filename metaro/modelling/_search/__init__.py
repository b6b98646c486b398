"""What a search needs of a model: its moves, its prices and its default solver."""
