"""The engine for any rules. `compiling` turns a scheme into tables, which `running` reads.

Start with `running/events.py`.
"""
