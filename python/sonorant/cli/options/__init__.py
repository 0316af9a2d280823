"""Options that commands share, and the files that options may be read from."""
