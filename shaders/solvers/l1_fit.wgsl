// The dual of L1 fitting: min ½⟨p, Q·p⟩ − ⟨p, data⟩ over |p| ≤ 1. `sets` is ±1 where p is pinned, and 0 where it is free.

fn firstSets(p: f32) -> f32 { return select(0.0, sign(p), abs(p) >= 1.0); }

struct Choice { next: f32, changed: f32, held: f32 }

// A pinned entry stays while its multiplier pushes outwards, and a free one is pinned once it has left the box.
fn choose(p: f32, sets: f32, product: f32, data: f32) -> Choice {
  let next = select(select(0.0, sets, sets * (data - product) > 0.0), select(0.0, sign(p), abs(p) > 1.0), sets == 0.0);
  return Choice(next, f32(next != sets), abs(sets));
}

fn pinned(p: f32, sets: f32) -> f32 { return select(sets, p, sets == 0.0); }

fn freeResidual(product: f32, data: f32, sets: f32) -> f32 { return select(0.0, data - product, sets == 0.0); }

fn free(product: f32, sets: f32) -> f32 { return select(0.0, product, sets == 0.0); }

fn clamped(p: f32) -> f32 { return clamp(p, -1.0, 1.0); }

struct Figures { misfit: f32, gap: f32 }

fn figures(p: f32, image: f32, data: f32) -> Figures {
  let miss = data - image;
  return Figures(abs(miss), abs(miss) - p * miss);
}
