"""What a user hands over, as checked arrays: the graph, its maps, tables and sets of vertices."""
