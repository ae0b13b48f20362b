"""What a Constellation is made of: gains, labelings, layers, soft decisions and noise."""
