// Goes before every kernel.

const WORKGROUP = 128u;

// Nonzero once the loop around this dispatch has ended. Its remaining iterations are already queued, and do nothing.
@group(1) @binding(0) var<uniform> halted: u32;
