"""The harm of changes to the graph: how much worse a quantity gets by each on its own."""
