# BB84 from a quantum dot, which is known only by its brightness and its g2. Both are only typical.
# A resonantly driven dot also needs its phase randomised.
protocol: qubit-bb84

source: sub-poisson
intensities: [0.05]          # mean photon number as the pulse leaves Alice's lab; an upper limit
g2: 0.03                     # g2(0); an upper limit
optimize_intensities: true   # attenuates the dot where that gives more key, as at high loss

rounds: 1e10
analysis: renyi
acceptance: variable
