// f(x) = log(1 + exp(−x)), whose slope is (tanh(x/2) − 1)/2.

fn value(x: f32) -> f32 { return roots_logTwoCosh(0.5 * x) - 0.5 * x; }

fn prox(x: f32, step: f32) -> f32 { return 2.0 * roots_tanhPlusLinear(1.0 + 2.0 * x / step, 4.0 / step); }

fn conjugate(v: f32) -> f32 { return roots_timesLog(clamp(-v, 0.0, 1.0)) + roots_timesLog(clamp(1.0 + v, 0.0, 1.0)); }
