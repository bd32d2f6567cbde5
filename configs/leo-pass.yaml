# One pass of a satellite in low orbit, as computed by scripts/leo_pass.py. Figures are only typical.
# For a copy of the profile, run: qkdrate configs leo-pass.csv > leo-pass.csv
loss_profile: leo-pass.csv     # beside this file; it sets the number of rounds
profile_limit_db: auto         # searches for the part of the pass that is worth using
loss_db: 0                     # adds to the profile
qber: 0.01
repetition_rate_hz: 1e8
detector_efficiency: 0.5
dark_count_rate_hz: 500        # for each detector, with the night sky
gate_s: 1e-9
