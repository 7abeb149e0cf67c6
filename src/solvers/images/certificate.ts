// The duality gap of a convex restoration, as a sum of Fenchel-Young terms. docs/accuracy.md says when there is one.
import { constant, type Operand, type Program, UNIT_ROUNDOFF } from "../../../host/backend.ts";
import source from "../../../shaders/imaging/dual.wgsl";
import { assign } from "../../base/vectors.ts";
import { ratio } from "../gap-bounds.ts";
import { type Measurement, type Meter, Sums } from "../measurement.ts";
import type { Block, Field, Group, Prepared } from "./blocks.ts";
import { dualRepair, type Repair } from "./dual-repair.ts";
import type { Restoration } from "./restoration.ts";

type BlockSums = Sums<"value" | "gap" | "dualSquare">;

export class RestorationCertificate implements Meter {
  readonly program: Program;
  private readonly sums: Sums<
    "value" | "gap" | "sum" | "square" | "residual" | "pull" | "lossValue" | "lossGap" | "lossSquare"
  >;
  private readonly blockSums: ReadonlyMap<Block, BlockSums>;
  private readonly problem: Restoration;
  private readonly tolerance: number;
  private readonly hasGap: boolean;

  static async of(problem: Restoration, tolerance: number): Promise<RestorationCertificate> {
    const { space, gradient, bending, observation } = problem;
    // The slopes are free, so for TGV the first dual is not its own: it follows from the second.
    const derived = bending && gradient?.field();
    const derive = derived && bending.backward().map((component, at) => assign(space, derived[at], component));
    const { prepare, value } = problem.pullback(derived);
    const repair = observation && (await dualRepair(problem, observation, value));
    return new RestorationCertificate(problem, tolerance, { prepare: [derive, prepare], value }, derived, repair);
  }

  private constructor(
    problem: Restoration,
    tolerance: number,
    pullback: Prepared<Operand>,
    derived?: Field,
    repair?: Repair,
  ) {
    const { space, x, f, gradient, bending, observation: seen } = problem;
    const ownGap = f.hasGap && !f.needsGauge;
    this.problem = problem;
    this.tolerance = tolerance;
    this.hasGap = ownGap || repair !== undefined;
    this.sums = new Sums(space, [
      "value",
      "gap",
      "sum",
      "square",
      "residual",
      "pull",
      "lossValue",
      "lossGap",
      "lossSquare",
    ]);
    this.blockSums = new Map(problem.blocks.map((block) => [block, new Sums(space, ["value", "gap", "dualSquare"])]));

    const dualOf = (block: Block): Field | Group =>
      block === repair?.block ? repair.dual : (block === gradient && derived) || block.dual;
    const lossDual = repair?.lossDual ?? seen?.dual;
    const gauges = [0, 1, 2, 3].map(() => space.scalar());
    const changed = [repair?.block, derived && gradient].flatMap((block) =>
      block && block.potential.curvature === 0 ? block : [],
    );
    const findGauges = [
      changed.map((block, at) => block.map(source, "gauge", { dual: dualOf(block) }, { result: { max: gauges[at] } })),
      lossDual && seen?.g.needsGauge
        ? problem.map("lossGauge", { image: seen.image, dual: lossDual }, { result: { max: gauges[3] } })
        : undefined,
    ];
    const scale = changed.length > 0 || seen?.g.needsGauge ? space.scalar() : undefined;
    const factor = { scale: scale ?? constant(1) };
    const images = new Map<Block, Prepared<Group>>(problem.pictureBlocks.map((block) => [block, block.forward(x)]));
    if (gradient && bending)
      images.set(gradient, gradient.forward(x, bending.slope)).set(bending, { value: bending.forward(bending.slope) });

    const own = { x, pullback: repair?.pullback ?? pullback.value, hasGap: ownGap, ...factor };
    this.program = [
      [pullback.prepare, repair?.program, seen?.forward(x, seen.image)],
      scale && [findGauges, problem.map("scaleOf", { gauges }, { result: scale })],
      problem.map(
        "figures",
        own,
        this.sums.outputs("value", "gap", "sum", "square", ...(this.hasGap ? [] : (["residual", "pull"] as const))),
      ),
      seen &&
        lossDual &&
        problem.map(
          "lossFigures",
          { image: seen.image, dual: lossDual, ...factor },
          this.sums.outputs("lossValue", "lossGap", "lossSquare"),
        ),
      [...images].map(([block, { prepare, value }]) => [
        prepare,
        block.map(
          source,
          "figures",
          { image: value, dual: dualOf(block), ...factor },
          this.blockSums.get(block)?.outputs() ?? {},
        ),
      ]),
    ];
  }

  /** The standard deviation of the picture's values, as of the last measurement, or 0 if rounding hides it. */
  spread(): number {
    const { sum, square } = this.sums.read();
    const { space, x } = this.problem;
    const variance = square - sum ** 2 / x.length;
    return variance > 16 * UNIT_ROUNDOFF[space.precision] * square ? Math.sqrt(variance / x.length) : 0;
  }

  dualSize(block: Block): number {
    return Math.sqrt((this.blockSums.get(block)?.scalars.dualSquare.get() ?? 0) / block.groups);
  }

  read(): Measurement {
    const { problem, tolerance, hasGap } = this;
    const { terms, observation: seen } = problem;
    const own = this.sums.read();
    const blocks = [...this.blockSums].map(([block, sums]) => ({ ...sums.read(), block }));
    const total = (of: (block: (typeof blocks)[number]) => number): number =>
      blocks.reduce((sum, block) => sum + of(block), 0);
    const objective = own.value + own.lossValue + total(({ value }) => value);
    const primalNorm = Math.sqrt(own.square);
    // An objective that tends to 0 has no relative gap.
    const size = Math.max(objective, 0.5 * tolerance ** 2 * terms.dataSquare);

    // Rounding x, and Kx, moves the terms by so much.
    const { normBound = 0, roundoffs = 0 } = seen?.operator ?? {};
    const roundoff = UNIT_ROUNDOFF[problem.space.precision];
    const lossPull = normBound * Math.sqrt(own.lossSquare);
    const blockPull = total(({ dualSquare, block }) => Math.sqrt(dualSquare * block.normSquare));
    const noise =
      roundoff *
      (8 * objective +
        primalNorm * (blockPull + (seen?.g.quadratic ? 0 : lossPull)) +
        roundoff * (roundoffs * normBound * primalNorm) ** 2);
    const computed = own.gap + own.lossGap + total(({ gap }) => gap);
    const floor = ratio(noise, size);
    // Where the picture is flat, rounding it can keep every difference off its kink.
    const atKinks = roundoff * primalNorm * total(({ block }) => block.potential.weight * Math.sqrt(block.groups));
    const pull = blockPull + lossPull + (blocks.length > 0 ? 0 : normBound ** 2 * primalNorm);
    const residual = hasGap ? 0 : ratio(Math.sqrt(own.residual), pull);
    const error = Math.max(ratio(computed, size), residual) + floor;
    const distance = Math.sqrt((2 * (computed + noise)) / terms.modulus);
    return {
      ...{ objective, error, floor, primalNorm, stationarity: Math.sqrt(error), merit: error },
      ...{
        infeasible: false,
        dualNorm: blockPull + lossPull,
        harmlessTolerance: 1,
        aboveFloor: ratio(error - floor, floor + ratio(atKinks, size)),
      },
      criterion: hasGap ? "gap" : "stationarity",
      gap: hasGap ? computed + noise : undefined,
      errorBound: hasGap && terms.modulus > 0 ? ratio(distance, Math.max(primalNorm - distance, 0)) : undefined,
    };
  }
}
