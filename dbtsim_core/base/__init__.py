"""Tools that know nothing of molecules: arrays, checks, compiling, and data structures."""
