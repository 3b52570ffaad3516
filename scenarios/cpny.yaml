description: The study with Clean Path New York, which lowers the requirements.
extends: baseline
demand:
  - {localities: [NYC, G-J], from: 2032, add: {ucap_requirement_mw: -1235}}
  - {localities: [NYCA], from: 2032, add: {requirement_pct: -0.4}}
