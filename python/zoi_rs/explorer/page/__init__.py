"""What the browser shows, as Bokeh models."""
