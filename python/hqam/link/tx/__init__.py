"""The link's transmitter."""
