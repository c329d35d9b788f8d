"""From sales to a fitted model of demand, and from a model and an item's history to a forecast."""
