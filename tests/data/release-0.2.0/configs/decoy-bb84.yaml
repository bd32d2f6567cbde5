# BB84 with phase-randomised laser pulses: one signal and two decoy intensities.
# These are the defaults. weak-pulse-bb84 has the options that give the most key.
protocol: decoy-bb84

rounds: 1e10            # signals sent; or give duration_s or block_size
analysis: geat          # renyi gives the most key; `qkdrate run --help` lists the others
acceptance: entrywise   # or threshold, unique; or variable, with a Renyi analysis
eps_secure: 1e-8        # security parameter
eps_complete: 1e-3      # probability that an honest run aborts
f_ec: 1.16              # error-correction efficiency

# These are searched at every point. A number fixes them.
gamma: auto             # test probability
alpha_minus_1: auto     # Renyi parameter

intensities: [0.9, 0.02, 0.001]    # mean photon numbers; the first is the signal
intensity_probabilities: uniform   # in test rounds; or a list such as [0.5, 0.3, 0.2]
optimize_intensities: false        # true tunes both from these values; global, from any
photon_cutoff: 10                  # higher photon numbers are bounded together
key_photon_numbers: [1]            # [0, 1] also draws key from the vacuum
detection: active                  # or passive: a beam splitter picks Bob's basis

# To allow for a flawed source, add intensity_tolerance and leak_probability.
