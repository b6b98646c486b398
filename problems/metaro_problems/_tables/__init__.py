"""Tables as people save them: any format becomes a grid of cells, and a column numbers."""
