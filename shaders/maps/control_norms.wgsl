// The terms of a control problem's norms. x is the control times `scale`, the root of its node's weight.

fn misfit(image: f32, goal: f32, seen: f32) -> f32 { return (seen * image - goal) * (seen * image - goal); }

struct Control { square: f32, absolute: f32 }

fn control(x: f32, scale: f32) -> Control { return Control(x * x, scale * abs(x)); }
