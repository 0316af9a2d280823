"""Where the work is done: in this process, or on the server of `--server`."""
