"""What `fieldsweep doctor` uses: installation checks, the self-test and transcripts."""
