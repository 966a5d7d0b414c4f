"""The words that people use in headers and cells, in several languages (words.toml). Start with concepts.py."""
