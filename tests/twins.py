"""Generated files with the names, columns and quirks of the real data, for a plain clone."""

import numpy as np


def write_twins(folder):
    rng = np.random.default_rng(0)

    def write(name, **columns):
        rows = zip(*(np.asarray(values).tolist() for values in columns.values()), strict=True)
        (folder / name).write_text("".join(",".join(map(str, r)) + "\n" for r in [columns, *rows]))

    # Clusters, repeated positions, and confidences of 0 and 100.
    fires = rng.normal([38, -100], [6, 15], (25, 2))[rng.integers(25, size=600)]
    latitude, longitude = (fires + rng.normal(0, 0.05, fires.shape)).round(2).T
    confidence = rng.integers(-10, 125, 600).clip(0, 100)
    write("fires-usa.csv", latitude=latitude, longitude=longitude, confidence=confidence)

    # 1 to 3 locations an atom, whose occupancies may sum to less than 1.
    atoms = np.repeat(np.arange(150), rng.integers(1, 4, 150))
    chain = rng.normal(0, 1, (150, 3)).cumsum(axis=0)
    x, y, z = (chain[atoms] + rng.normal(0, 0.3, (len(atoms), 3))).round(3).T
    occupancy = np.floor(100 / np.bincount(atoms)[atoms] * np.where(atoms % 7, 1, 0.8)) / 100
    write("crambin.csv", atom=[f"A:{a}:C" for a in atoms], x=x, y=y, z=z, occupancy=occupancy)

    models, atoms = np.divmod(np.arange(12 * 60), 60)
    x, y, z = (chain[atoms] + rng.normal(0, 0.5, (len(atoms), 3))).round(3).T
    write("trp-cage.csv", atom=[f"A:{a}:C" for a in atoms], model=models + 1, x=x, y=y, z=z)

    # Tracks that all start at one point, in UTM metres.
    members, steps = np.divmod(np.arange(21 * 14), 14)
    speeds, turns = rng.normal([5e3, 2e4], 2e3, (21, 2)), rng.normal(100, 40, (21, 2))
    hours = 3 * steps[:, None]
    east, north = ([5e5, 3e6] + hours * (speeds[members] + hours * turns[members])).round(1).T
    write("cyclone.csv", member=members + 1, hour=3 * steps, east_m=east, north_m=north)
