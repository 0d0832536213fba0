"""The engines that keep the site graph itself. Start with `events`, or with `standard`."""
