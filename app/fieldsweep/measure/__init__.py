"""Taking sweeps: planning, the acquisition loop, holds and reconnection. No Qt."""
