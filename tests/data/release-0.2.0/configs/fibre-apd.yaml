# Telecom fibre into avalanche diodes. All figures are only typical: enter your datasheet's.
distance_km: 25
attenuation_db_per_km: 0.2
qber: 0.01                     # optical errors, without those of dark counts and afterpulses
repetition_rate_hz: 1e8
detector_efficiency: 0.15      # with the losses inside the receiver
dark_count_rate_hz: 1000       # for each detector, with background light
gate_s: 1e-9                   # the window in which a click counts
afterpulse_probability: 0.01
dead_time_s: 1e-5
