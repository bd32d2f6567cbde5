# Six-state protocol with single photons: key from the Z basis, tests in X, Y and Z.
protocol: six-state

rounds: 1e10            # signals sent; or give duration_s or block_size
analysis: geat          # renyi gives the most key; `qkdrate run --help` lists the others
acceptance: entrywise   # or threshold, unique; or variable, with a Renyi analysis
eps_secure: 1e-8        # security parameter
eps_complete: 1e-3      # probability that an honest run aborts
f_ec: 1.16              # error-correction efficiency

# These are searched at every point. A number fixes them.
gamma: auto             # test probability
alpha_minus_1: auto     # Renyi parameter
