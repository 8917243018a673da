"""The command line. Heavy imports wait inside the verbs, so that `--help` is quick."""
