// A V-cycle for a network plus the diagonal `extra`. `inverseDiagonal` is that of the network alone.

// A node is as good as pinned once its extra leak is this many times its own diagonal.
const PINNED = 2.0;

struct Split { extra: f32, passed: f32, direct: f32 }

// The cycle sees a capped leak, and only the share `passed` of a node's residual. The rest is a Jacobi step.
fn split(extra: f32, inverseDiagonal: f32) -> Split {
  let ratio = extra * inverseDiagonal;
  let capped = min(ratio, PINNED);
  let passed = (1.0 + capped) / (1.0 + ratio);
  return Split(extra * (capped / max(ratio, 1e-30)), passed, inverseDiagonal * (1.0 - passed) / (1.0 + ratio));
}

// A coarse node reaches the leaks of its fine ones through the links between them.
fn inSeries(extra: f32, inverseDiagonal: f32) -> f32 { return extra / (1.0 + extra * inverseDiagonal / PINNED); }

struct Added { leak: f32, inverseDiagonal: f32 }

fn added(leak: f32, inverseDiagonal: f32, extra: f32) -> Added {
  return Added(leak + extra, inverseDiagonal / (1.0 + extra * inverseDiagonal));
}

fn passedOn(residual: f32, passed: f32) -> f32 { return passed * residual; }

fn joined(residual: f32, correction: f32, passed: f32, direct: f32) -> f32 { return passed * correction + direct * residual; }
