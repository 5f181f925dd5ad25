"""Controls that know nothing of Fieldsweep."""
