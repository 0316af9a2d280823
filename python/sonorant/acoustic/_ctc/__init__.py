"""Models that were trained elsewhere by connectionist temporal classification (CTC)."""
