"""Automated vehicles on a ring road, with exact message timing."""
