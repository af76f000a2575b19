"""From files and streams to lines of text."""
