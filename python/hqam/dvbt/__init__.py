"""DVB-T (EN 300 744) in 2K and 8K, with hierarchy."""
