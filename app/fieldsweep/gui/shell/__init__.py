"""What every window shares: background work, messages, dialogs and style."""
