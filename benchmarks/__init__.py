"""Speed and memory, each measured beside an alternative in the same run."""
