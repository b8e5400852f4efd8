"""Writes records.csv: generated records of six made-up species, with gaps like real ones."""

import csv

import numpy as np

#: Each species' number of records, its centre, and its spread, in degrees.
SPECIES = {
    "Exempla lata": (120, (22.0, -30.5), (1.6, 0.9)),
    "Exempla dubia": (24, (19.6, -33.2), (0.5, 0.42)),
    "Exempla litoralis": (45, (25.0, -33.6), (1.1, 0.13)),
    "Exempla montana": (14, (29.2, -29.4), (0.3, 0.35)),
    "Exempla vaga": (9, (27.0, -26.0), (0.6, 0.6)),
    "Exempla rara": (3, (20.4, -34.2), (0.1, 0.08)),
}

rng = np.random.default_rng(7)
rows = []
for name, (count, centre, spread) in SPECIES.items():
    for lon, lat in rng.normal(centre, spread, (count, 2)):
        radius = rng.choice(["", "30", "1000", "5000", "25000"], p=[0.1, 0.25, 0.2, 0.25, 0.2])
        rows.append([name, f"{lon:.5f}", f"{lat:.5f}", radius])
rows[40][1:3] = rows[130][1:3] = "", ""

with open("records.csv", "w", newline="", encoding="utf-8") as file:
    csv.writer(file).writerows([["species", "longitude", "latitude", "uncertainty"], *rows])
print(f"wrote records.csv: {len(rows)} generated records of {len(SPECIES)} species")
