"""Each benchmark yields a header and then rows."""
