"""What a caller asks, how it watches, and what it gets back."""
