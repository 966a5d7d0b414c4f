"""The words that people use in headers and cells, in several languages. They are data, in words.toml.

Start with concepts.py, which turns a text into the concepts that its words stand for.
"""
