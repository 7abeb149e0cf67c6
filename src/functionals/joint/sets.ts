// Convex sets whose projection needs sums over the array, and the norms that are their conjugates.
import { constant, type Operand, type Program, upload, type Vector, type Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import ballsSource from "../../../shaders/functionals/joint/balls.wgsl";
import simplexSource from "../../../shaders/functionals/joint/simplex.wgsl";
import { checkedRange, finite, nonNegative, numbers, positive, validate } from "../../base/validation.ts";
import { dot, mapsOf, multiply } from "../../base/vectors.ts";
import { conjugate, conjugateJoint, ofJoint } from "../calculus.ts";
import type { Functional } from "../functional.ts";
import { checkLength, type Joint, nothing } from "./proximal.ts";

/** Michelot's iteration at least halves the count or the step each time. */
const MAX_LEVELS = 200;

function levelSet(radius: number, signed: boolean): Functional {
  return ofJoint({
    convex: true,
    bind({ space, input: x, output }) {
      const map = mapsOf(space, simplexSource);
      const [level, done, sum, count, total] = Array.from({ length: 5 }, () => space.scalar());
      const at = { x, level, signed };
      const rise = [
        map("above", at, { sum: { sum }, count: { sum: count } }),
        map("rise", { level, sum, count, radius }, { level, done }),
      ];
      return {
        apply: [
          map("begin", { signed }, { level, done }),
          space.loop(rise, done, MAX_LEVELS),
          map("project", at, { result: output }),
        ],
        measure: nothing(space),
        derive: (direction) => [
          map("along", { ...at, direction }, { result: { sum: total } }),
          map("derive", { ...at, direction, total, count }, { result: direction }),
        ],
      };
    },
  });
}

/** The constraint x ≥ 0 with Σx = total. */
export function simplex(total = 1): Functional {
  return levelSet(validate(positive, total, "total"), false);
}

/** The constraint Σ|x| ≤ radius. */
export function l1Ball(radius = 1): Functional {
  return levelSet(validate(positive, radius, "radius"), true);
}

/** The largest entry. */
export function maxEntry(): Functional {
  return conjugate(simplex());
}

/** The largest |x|. */
export function maxNorm(): Functional {
  return conjugate(l1Ball());
}

/** Binds the sums of x·y over the groups, which `sum` then holds at every entry. */
type GroupSums = (space: Workspace, length: number) => (x: Vector, y: Vector) => { program: Program; sum: Operand };

const wholeArray: GroupSums = (space) => (x, y) => {
  const sum = space.scalar();
  return { program: dot(space, sum, x, y), sum };
};

function byLabel(groups: ArrayLike<number>): GroupSums {
  checkedRange(validate(numbers, groups, "groups"), "groups");
  const places = new Map<number, number>();
  const groupOf = Uint32Array.from(groups, (label) => places.get(label) ?? places.set(label, places.size).size - 1);
  const indices = groupOf.map((_, at) => at);
  const members = indices.toSorted((a, b) => groupOf[a] - groupOf[b]);
  const starts = new Uint32Array(places.size + 1);
  for (const [at, member] of members.entries()) starts[groupOf[member] + 1] = at + 1;
  return (space, length) => {
    if (length !== groupOf.length)
      throw new InputError(`groups: has ${groupOf.length} entries, but ${length} are needed`);
    const values = upload(space, new Float32Array(length).fill(1));
    const gather = { rows: places.size, starts: space.indices(starts), columns: space.indices(members), values };
    const spread = {
      rows: length,
      starts: space.indices(Uint32Array.from([...indices, length])),
      columns: space.indices(groupOf),
      values,
    };
    const totals = space.vector(places.size);
    return (x, y) => {
      const sum = space.vector(length);
      const program = [
        multiply(space, sum, x, y),
        space.sparse({ matrix: gather, input: sum, output: totals }),
        space.sparse({ matrix: spread, input: totals, output: sum }),
      ];
      return { program, sum };
    };
  };
}

function balls(sumsIn: GroupSums, radius: number): Functional {
  return ofJoint({
    convex: true,
    bind({ space, input: x, output }) {
      const map = mapsOf(space, ballsSource);
      const sums = sumsIn(space, x.length);
      const { program, sum: square } = sums(x, x);
      return {
        apply: [program, map("ball", { x, square, radius }, { result: output })],
        measure: nothing(space),
        derive(direction) {
          const along = sums(x, direction);
          return [
            along.program,
            map("deriveBall", { direction, x, square, along: along.sum, radius }, { result: direction }),
          ];
        },
      };
    },
  });
}

function lengths(sumsIn: GroupSums): Functional {
  const dualNorm: Joint["dualNorm"] = (space, vector, max) => {
    const { program, sum: square } = sumsIn(space, vector.length)(vector, vector);
    return [program, mapsOf(space, ballsSource)("lengthOver", { square, radius: constant(1) }, { result: { max } })];
  };
  return ofJoint({ ...conjugateJoint(balls(sumsIn, 1)), dualNorm });
}

/** The constraint ‖x‖ ≤ radius. */
export function l2Ball(radius = 1): Functional {
  return balls(wholeArray, validate(nonNegative, radius, "radius"));
}

/** ‖x‖ */
export function l2Norm(): Functional {
  return lengths(wholeArray);
}

/** The constraint that each group's length is at most the radius. Entries with one number in `groups` make a group. */
export function groupBall(groups: ArrayLike<number>, radius = 1): Functional {
  return balls(byLabel(groups), validate(nonNegative, radius, "radius"));
}

/** The sum of the groups' lengths. */
export function groupNorm(groups: ArrayLike<number>): Functional {
  return lengths(byLabel(groups));
}

/** The constraint that the first entry is at least the length of the others. */
export function secondOrderCone(): Functional {
  return ofJoint({
    convex: true,
    bind({ space, input: x, output }) {
      const map = mapsOf(space, ballsSource);
      const first = {
        kind: "banded",
        band: { kind: "band", period: x.length, from: 0, to: 1 },
        inside: constant(1),
        outside: constant(0),
      } as const;
      const [head, square, headChange, along] = [0, 1, 2, 3].map(() => space.scalar());
      const at = { x, first, head, square };
      return {
        apply: [
          map("coneSums", { x, first, direction: x }, { head: { sum: head }, tail: { sum: square } }),
          map("cone", at, { result: output }),
        ],
        measure: nothing(space),
        derive: (direction) => [
          map("coneSums", { x, first, direction }, { head: { sum: headChange }, tail: { sum: along } }),
          map("deriveCone", { ...at, direction, headChange, along }, { result: direction }),
        ],
      };
    },
  });
}

function plane(given: ArrayLike<number>, level: number, half: boolean): Functional {
  checkedRange(validate(numbers, given, "normal"), "normal");
  const size = Math.sqrt(Float64Array.from(given).reduce((sum, value) => sum + value * value, 0));
  if (size === 0) throw new InputError("normal: is 0 everywhere");
  const [unit, offset] = [Float64Array.from(given, (value) => value / size), validate(finite, level, "level") / size];
  return ofJoint({
    convex: true,
    bind(site) {
      const { space, input: x, output } = site;
      checkLength(site, unit.length, "normal");
      const map = mapsOf(space, ballsSource);
      const [normal, height, along] = [upload(space, unit), space.scalar(), space.scalar()];
      const at = { normal, height, offset, half };
      return {
        apply: [dot(space, height, normal, x), map("plane", { ...at, x }, { result: output })],
        measure: nothing(space),
        derive: (direction) => [
          dot(space, along, normal, direction),
          map("derivePlane", { ...at, direction, along }, { result: direction }),
        ],
      };
    },
  });
}

/** The constraint ⟨normal, x⟩ ≤ level. */
export function halfSpace(normal: ArrayLike<number>, level: number): Functional {
  return plane(normal, level, true);
}

/** The constraint ⟨normal, x⟩ = level. */
export function hyperplane(normal: ArrayLike<number>, level: number): Functional {
  return plane(normal, level, false);
}
