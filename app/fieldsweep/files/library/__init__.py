"""Using profiles: looking them up by name, building a setup, and editing the user's library."""
