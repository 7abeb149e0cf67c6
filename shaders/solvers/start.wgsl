// Completing a starting point of min f(x) + g(Kx).

fn feasible(x: f32) -> f32 { return f_project(x); }

fn dualOf(image: f32) -> f32 { return g_gradient(image); }

// For a strongly convex f.
fn primalOf(pullback: f32) -> f32 { return f_minimizer(pullback, 0.0, 0.0); }

// Of a quadratic g. y only gives the sum its length.
fn leastLoss(y: f32, center: f32) -> f32 { return g_value(center); }
