"""What an operator deals with: settings, quotas, logs and metrics."""
