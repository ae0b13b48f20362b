"""The subcommands, one a file. Each has `add_arguments` and `run`."""
