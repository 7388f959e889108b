"""Many runs for one question: sweeps, margins and smallest counterexamples."""
