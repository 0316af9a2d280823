"""One servicer for each row of `SERVICES`, and what they share."""
