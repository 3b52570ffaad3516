"""One auction from a user's own files of offers and curves."""
