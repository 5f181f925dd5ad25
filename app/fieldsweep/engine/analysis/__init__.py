"""What a trace shows: peaks, emissions, clocks, the noise floor, ambients and bursts."""
