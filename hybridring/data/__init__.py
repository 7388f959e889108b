"""Readers of users' files: text in any usual encoding, latency traces and speed profiles."""
