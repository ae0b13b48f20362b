"""Complex samples in the formats that users have them in."""
