# A lossy channel with 1% depolarisation, which is an error rate of 0.5%.
loss_db: 0                  # or distance_km, with attenuation_db_per_km
depolarization: 0.01        # or qber, the error rate itself
misalignment_rad: 0
dark_count_probability: 0   # per detector and round; or dark_count_rate_hz
detector_efficiency: 1
