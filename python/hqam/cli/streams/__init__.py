"""The data on either side of a transmitter or a receiver, as the commands handle it."""
