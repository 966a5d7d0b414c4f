"""The command line. Arguments go in; text or JSON and an exit status come out. Start with main.py."""
