"""Between the web server and the page: routes, origins and health.

These modules import the page only when they use it, so that they can report that it will not load.
"""
