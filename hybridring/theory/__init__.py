"""Linear theory of the ring: transfer functions, string stability and safe headways."""
