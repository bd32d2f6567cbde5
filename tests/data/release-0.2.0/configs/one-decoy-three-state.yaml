# Three states and two intensities, into a receiver whose beam splitter picks the basis.
# The intensities, their probabilities and the splitting ratio are only typical.
protocol: custom

source: poisson
intensities: [0.5, 0.15]
intensity_probabilities: [0.7, 0.3]
generation_intensity_probabilities: same   # both intensities make key
key_photon_numbers: [0, 1]

detection: passive
splitting_ratio: 0.2    # the share of light that goes to X; it stands for gamma below
dark_counts: bounded    # the channel's dark counts are an upper limit, as on a datasheet

statistics: all         # generation rounds are counted too, by intensity and announcements
analysis: renyi
acceptance: variable

# Alice sends Z states in test rounds too. Their results make up for the missing X state.
signals:
  - {name: Z0, state: [1, 0], generation: 1/2, test: 1/4, announce: Z, key: 0}
  - {name: Z1, state: [0, 1], generation: 1/2, test: 1/4, announce: Z, key: 1}
  - {name: X0, state: [1/sqrt(2), 1/sqrt(2)], test: 1/2, announce: X}
measurements:
  - name: Z
    probability: 1 - gamma
    outcomes:
      - {name: Z0, state: [1, 0]}
      - {name: Z1, state: [0, 1]}
  - name: X
    probability: gamma
    outcomes:
      - {name: X0, state: [1/sqrt(2), 1/sqrt(2)]}
      - {name: X1, state: [1/sqrt(2), -1/sqrt(2)]}
keep: [[Z, Z]]
