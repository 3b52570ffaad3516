"""Questions that take many results of the model: risk, differences and scores."""
