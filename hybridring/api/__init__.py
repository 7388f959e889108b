"""The Python interface that `hybridring` exports. It hands work down, importing each part on first use."""
