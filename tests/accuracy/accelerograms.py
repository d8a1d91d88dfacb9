"""How often `intensity` is right on simulated accelerograms: python -m tests.accuracy.accelerograms"""

from tests.earthquakes import FAULTS, is_right, simulated

RECORDS = 200
CASES = {
    "An offset": ["offset"],
    "A step of tilt, of up to 3% of the PGA": ["tilt"],
    "Noise of up to 1.6% of the PGA": ["noise"],
    "Two events": ["two events"],
    "All four": ["offset", "tilt", "noise", "two events"],
    "A late trigger": ["late trigger"],
    "All five": FAULTS,
}

if __name__ == "__main__":
    print("| The record has | Right |\n|---|---|")
    for name, faults in CASES.items():
        right = sum(is_right(simulated(seed, faults)) for seed in range(2000, 2000 + RECORDS))
        print(f"| {name} | {right / RECORDS:.0%} |", flush=True)
