"""From archives and LMS downloads to clean source trees."""
