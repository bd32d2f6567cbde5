protocol: decoy-bb84
analysis: renyi
rounds: 1e11
intensities: [0.6, 0.1, 0]
intensity_probabilities: [0.5, 0.3, 0.2]
photon_cutoff: 4
distance_km: [33, 50]
misalignment_rad: asin(0.1)
dark_count_probability: 1e-7
detector_efficiency: 0.8
repetition_rate_hz: 1e9
