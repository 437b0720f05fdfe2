"""The plant file's `site`: meter and solar files, and charges on peaks."""
