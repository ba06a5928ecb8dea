"""A file for each subcommand, with `configure` and `run`."""
