"""The keys and columns of the releases, in the order in which programs and files rely on them."""

# Every certificate has these. A key that came later may be missing, and then has its default.
FIRST_RELEASE_KEYS = (
    *("protocol", "rounds", "analysis", "tradeoff", "solver", "acceptance", "eps_secure"),
    *("eps_complete", "f_ec", "gamma", "alpha_minus_1", "intensities", "intensity_probabilities"),
    *("optimize_intensities", "photon_cutoff", "key_photon_numbers", "detection"),
    *("splitting_ratio", "custom", "loss_db", "distance_km", "attenuation_db_per_km"),
    *("depolarization", "misalignment_rad", "dark_count_probability", "detector_efficiency"),
    *("repetition_rate_hz", "kraus"),
)
# The fields of `Settings` that may be given by position. Any other is keyword-only.
POSITIONAL_FIELDS = (
    *FIRST_RELEASE_KEYS,
    *("name", "source", "statistics", "leak_probability", "duration_s", "block_size", "qber"),
    *("dark_count_rate_hz", "gate_s", "afterpulse_probability", "dead_time_s", "loss_profile"),
    *("profile_limit_db", "generation_intensity_probabilities", "intensity_tolerance", "g2"),
    *("x_basis_probability", "dark_counts", "efficiency_mismatch"),
)

# Programs read columns by position, so these two lists never change. Version 0.1 had the first.
FIRST_COLUMNS = (
    *("protocol", "rounds", "analysis", "tradeoff", "solver", "acceptance", "eps_secure"),
    *("eps_complete", "f_ec", "gamma", "alpha_minus_1", "intensities", "intensity_probabilities"),
    *("optimize_intensities", "photon_cutoff", "key_photon_numbers", "detection"),
    *("splitting_ratio", "loss_db", "distance_km", "attenuation_db_per_km", "depolarization"),
    *("misalignment_rad", "dark_count_probability", "detector_efficiency", "repetition_rate_hz"),
    *("key_rate", "key_length", "bits_per_second", "status", "entropy_term", "variance_term"),
    *("k_alpha_term", "acceptance_term", "error_correction_term", "verification_term"),
    *("privacy_amplification_term", "certified_gap", "searched", "start_intensities"),
    *("start_intensity_probabilities", "grid", "custom", "kraus", "message", "version"),
)
# Every table has these.
FIXED_COLUMNS = (
    *FIRST_COLUMNS,
    *("sifted_bits", "sifted_qber", "profile_seconds", "name", "source", "statistics"),
    *("leak_probability", "duration_s", "block_size", "qber", "dark_count_rate_hz", "gate_s"),
    *("afterpulse_probability", "dead_time_s", "loss_profile", "profile_limit_db"),
    *("generation_intensity_probabilities", "intensity_tolerance", "g2", "x_basis_probability"),
    *("dark_counts", "efficiency_mismatch", "start_generation_intensity_probabilities"),
)
