"""Error-correcting codes: bits in, bits out, and no frame."""
