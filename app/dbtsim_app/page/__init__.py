"""The page around the tabs: its frame, header, sidebar and links, and its way to the browser."""
