"""What headers and cells most likely mean. Text goes in and guesses come out; nothing here decides or asks.

The words are data, in words.toml. Start with headers.py for columns, and values.py for cells.
"""
