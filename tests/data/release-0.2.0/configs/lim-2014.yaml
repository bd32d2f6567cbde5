# Decoy BB84 as most systems run it, after Lim, Curty, Walenta, Xu and Zbinden (PRA 89, 022307).
# Alice picks one of three intensities independently of the basis, and all of them make key.
# The intensities and probabilities are only typical; --optimize-intensities global tunes them.
protocol: decoy-bb84

intensities: [0.5, 0.15, 0.001]
intensity_probabilities: [0.6, 0.3, 0.1]
generation_intensity_probabilities: same   # as in test rounds
key_photon_numbers: [0, 1]

# Alice sends X with probability gamma, and Bob measures X as often.
gamma: auto
x_basis_probability: auto   # a number if Bob's choice is fixed; free searches it

# A run's log holds, for each intensity, the Z detections and the X detections and errors.
statistics: sifted

rounds: 1e10   # or give duration_s or block_size
analysis: renyi
acceptance: variable
