# A lossy channel that rotates the polarisation by asin 0.1, an error rate of 1%.
# A pure rotation leaks nothing to Eve. For a measured error rate, use qber instead.
loss_db: 0                  # or distance_km, with attenuation_db_per_km
depolarization: 0
misalignment_rad: 0.1001674212
dark_count_probability: 0   # per detector and round; or dark_count_rate_hz
detector_efficiency: 1
