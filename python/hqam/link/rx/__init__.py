"""The link's receiver. stages.py has its steps in order."""
