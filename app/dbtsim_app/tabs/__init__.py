"""The page's tabs. Each is a package that exposes `Tab`, and is imported when first opened."""
