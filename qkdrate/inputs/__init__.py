"""Reading what users write: YAML configs, sweeps, and CSV files from spreadsheets."""
