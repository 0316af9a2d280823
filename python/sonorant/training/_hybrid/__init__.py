"""Training the small hybrid of Štrancar (2006), in one pass or two."""
