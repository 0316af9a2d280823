"""From a command's arguments to what it reads."""
