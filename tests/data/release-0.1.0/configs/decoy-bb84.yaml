# BB84 with phase-randomised laser pulses: one signal and two decoy intensities.
protocol: decoy-bb84

rounds: 1e10            # signals sent
analysis: geat          # or renyi, renyi-vn, asymptotic, asymptotic-two-step
acceptance: entrywise   # or unique; or variable, with a Renyi analysis
eps_secure: 1e-8        # security parameter
eps_complete: 1e-3      # probability that an honest run aborts
f_ec: 1.16              # error-correction efficiency

# These are searched at every point. A number fixes them.
gamma: auto             # test probability
alpha_minus_1: auto     # Renyi parameter

intensities: [0.9, 0.02, 0.001]    # mean photon numbers; the first is the signal
intensity_probabilities: uniform   # in test rounds; or a list such as [0.5, 0.3, 0.2]
optimize_intensities: false        # true tunes both of the above, from these values
photon_cutoff: 10                  # higher photon numbers are bounded together
key_photon_numbers: [1]            # [0, 1] also draws key from the vacuum
detection: active                  # or passive: a beam splitter picks Bob's basis
