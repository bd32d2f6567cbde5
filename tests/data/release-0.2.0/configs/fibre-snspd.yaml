# Telecom fibre into superconducting detectors. All figures are only typical: enter your own.
distance_km: 50
attenuation_db_per_km: 0.2
qber: 0.01                     # optical errors, without those of dark counts
repetition_rate_hz: 1e9
detector_efficiency: 0.6       # with the losses inside the receiver
dark_count_rate_hz: 100        # for each detector, with background light; no gate
dead_time_s: 5e-8
