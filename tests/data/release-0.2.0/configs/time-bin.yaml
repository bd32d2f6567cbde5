# Time bins: an early pulse, a late one or both, with one detector behind Bob's interferometer.
# The intensities and the splitting ratio are only typical.
protocol: custom

source: poisson
intensities: [0.5, 0.15, 0.001]

detection: passive
splitting_ratio: 0.2    # the share of light that goes to the interferometer, as gamma below
dark_counts: bounded    # the channel's dark counts, in each time slot, are an upper limit

analysis: renyi
acceptance: variable

# The two amplitudes are those of the early and the late bin. The proof covers only light in these
# bins, so Bob needs a gate at his input.
signals:
  - {name: Z0, state: [1, 0], generation: 1/2, test: 1/4, announce: Z, key: 0}
  - {name: Z1, state: [0, 1], generation: 1/2, test: 1/4, announce: Z, key: 1}
  - {name: X0, state: [1/sqrt(2), 1/sqrt(2)], test: 1/2, announce: X}

measurements:
  # The time of arrival gives the key.
  - name: Z
    probability: 1 - gamma
    outcomes:
      - {name: Z0, state: [1, 0]}
      - {name: Z1, state: [0, 1]}
  # The interferometer spreads a pulse over three time slots, and the bins meet in the middle one.
  # Its detector is on the port where X0 cancels. Light that leaves by the other port is lost.
  - name: X
    probability: gamma
    outcomes:
      - {name: early, state: [1, 0], weight: 1/4}
      - {name: middle, state: [1/sqrt(2), -1/sqrt(2)], weight: 1/2}
      - {name: late, state: [0, 1], weight: 1/4}
      - {name: other-port, matrix: [[1/2, 1/4], [1/4, 1/2]], efficiency: 0}
keep: [[Z, Z]]
