"""The kinds of problem. Each has a folder with its formats and its rules, and a line in table.py.

The rules use exact arithmetic that no solver shares.
"""
