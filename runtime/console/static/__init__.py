"""The page: served as it stands, with no build step."""
