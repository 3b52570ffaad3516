"""The stages on disk: what is stale, and how it is made again."""
