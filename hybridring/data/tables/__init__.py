"""Tables in text files and workbooks: their layout, the meaning of their columns, and their values."""
