"""What a log can tell: filtering, explanation, audit, replay, comparison and export."""
