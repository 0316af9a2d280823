"""Works through many recordings at once."""
