# BB84 with laser pulses and two decoys, with the options that give the most key.
protocol: decoy-bb84

rounds: 1e10                   # signals sent; or give duration_s or block_size
analysis: renyi                # the sharpest analysis
acceptance: variable           # the key length follows the counts of each run; threshold fixes it
key_photon_numbers: [0, 1]     # empty pulses yield key too
optimize_intensities: global   # finds three intensities and their probabilities; false fixes them

# The global search uses only how many there are. Without it, these values hold.
intensities: [0.6, 0.15, 0]

eps_secure: 1e-8               # security parameter
f_ec: 1.16                     # error-correction efficiency
