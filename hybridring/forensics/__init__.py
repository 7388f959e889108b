"""What a log can tell: a package for each command, and beside them the modules that they share."""
