"""The properties that a finished run is judged by: the built-in ones, and the user's own."""
