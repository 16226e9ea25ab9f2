"""What the browser shows, built with NiceGUI. Users' text goes in as text, never as HTML."""
