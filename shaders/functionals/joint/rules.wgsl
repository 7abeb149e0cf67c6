// A separable f as a prox of a whole array, and the scalars of the calculus rules.

fn prox(x: f32, step: f32) -> f32 { return f_prox(x, step); }

fn value(x: f32) -> f32 { return f_value(x); }

fn derive(direction: f32, x: f32, step: f32) -> f32 { return f_prox_derivative(x, step) * direction; }

struct Steps { inverse: f32, shrunk: f32, share: f32 }

// An added (curvature/2)·‖x − center‖² shortens the step, and leaves the point this share of its distance from the centre.
fn steps(step: f32, curvature: f32) -> Steps { return Steps(1.0 / step, step / (1.0 + step * curvature), 1.0 / (1.0 + step * curvature)); }

fn towards(x: f32, center: f32, share: f32) -> f32 { return center + share * (x - center); }

fn parabola(x: f32, center: f32, curvature: f32, offset: f32) -> f32 { return 0.5 * curvature * (x - center) * (x - center) + offset; }
