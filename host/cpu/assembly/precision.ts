// The build compiles the kernels twice, once with this type changed to f64.
export type Real = f32;
