"""A module for each subcommand, with USAGE, DESCRIPTION, EXAMPLES, add_arguments and run."""
