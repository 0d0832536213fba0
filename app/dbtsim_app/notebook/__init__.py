"""The dashboard and its pictures, in a notebook's cell or from a script."""
