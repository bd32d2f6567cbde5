protocol: custom
name: RFI
variables: {beta: 0}
signals:
  - {name: H, state: [1, 0], generation: 1/2, test: 1/6, announce: Z, key: 0}
  - {name: V, state: [0, 1], generation: 1/2, test: 1/6, announce: Z, key: 1}
  - {name: D, state: [1/sqrt(2), 1/sqrt(2)], test: 1/6}
  - {name: A, state: [1/sqrt(2), -1/sqrt(2)], test: 1/6}
  - {name: R, state: [1/sqrt(2), i/sqrt(2)], test: 1/6}
  - {name: L, state: [1/sqrt(2), -i/sqrt(2)], test: 1/6}
measurements:
  - name: Z
    probability: 1 - gamma
    outcomes: [{name: Z0, state: [1, 0]}, {name: Z1, state: [0, 1]}]
  - name: X
    probability: gamma/2
    outcomes:
      - {name: X0, state: [1/sqrt(2), 1/sqrt(2)]}
      - {name: X1, state: [1/sqrt(2), -1/sqrt(2)]}
  - name: Y
    probability: gamma/2
    outcomes:
      - {name: Y0, state: [1/sqrt(2), i/sqrt(2)]}
      - {name: Y1, state: [1/sqrt(2), -i/sqrt(2)]}
keep: [[Z, Z]]
kraus: [[[1, 0], [0, exp(i*beta)]]]
