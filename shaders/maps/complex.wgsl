// addend + value·factor, with the factor conjugated if `sign` is −1.
fn complexProduct(value: vec2f, factor: vec2f, sign: f32, addend: vec2f) -> vec2f {
  return addend + factor.x * value + sign * factor.y * vec2f(-value.y, value.x);
}
