loss_db: 3
kraus:
  - [[1, 0], [0, sqrt(0.98)]]
  - [[0, sqrt(0.02)], [0, 0]]
