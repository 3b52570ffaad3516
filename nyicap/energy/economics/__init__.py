"""Going-forward costs and the peaking plant's net revenue, from the summaries of the dispatch."""
