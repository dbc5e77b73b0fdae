"""The live explorer. Only `page` and `server` need Bokeh."""
