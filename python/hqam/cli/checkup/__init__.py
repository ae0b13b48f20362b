"""The checks of `hqam doctor` that need more than a few lines."""
