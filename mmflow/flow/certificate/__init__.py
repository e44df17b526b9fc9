"""Write the proof of a solve's bound. docs/proofs.md has the format, and `mmflow.proof` checks it."""
