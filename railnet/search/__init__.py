"""The methods that find a plan, and the strategy tree that explains it."""
