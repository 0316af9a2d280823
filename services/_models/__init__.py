"""The models that a server offers, and those of them that are in memory."""
