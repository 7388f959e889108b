"""From a recorded file of any format and size to rows of SI numbers."""
