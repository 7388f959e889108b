"""What a user asks for: the schema, its checks, and loading from TOML."""
