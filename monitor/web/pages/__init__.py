"""The pages, with a module for each subject. `site.add_pages` imports them all, and `@page` lists their routes."""
