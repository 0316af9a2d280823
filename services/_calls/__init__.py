"""What happens to every call, whatever its transport: its gate, its limits and its threads."""
