// The check that every controller must pass, which uses nothing of the way in which it was found.
import { ComplexMatrix } from "../../base/dense/complex.ts";
import { eye } from "../../base/dense/matrices.ts";
import { Response } from "../../operators/systems/response.ts";
import { closedLoop, type System } from "../../operators/systems/state-space.ts";
import { type Band, type Peak, peakOf } from "./peak.ts";

/** The two ways to the loop's gain may differ by this share of its peak. */
const AGREEMENT = 1e-4;

/**
 * The peak gain of the loop, if that is stable. Undefined too if the plant's and the controller's responses, joined at
 * single frequencies, do not give the loop's gain there.
 */
export function confirmedPeak(plant: System, controller: System, sampleTime = 0, band?: Band): Peak | undefined {
  const [loop, P, K] = [closedLoop(plant, controller), plant, controller].map(
    (system) => new Response(system, sampleTime),
  );
  if (!loop.stable) return undefined;
  const peak = peakOf(loop, band);
  const { rows: controls, columns: measurements } = controller.D;
  const { rows: z, columns: w } = loop.D;
  const sizes = loop.rates.map((rate) => Math.hypot(...rate)).sort((a, b) => a - b);
  const middle = sizes[sizes.length >> 1] ?? 1;
  // Off the peak itself, where the plant may have a pole.
  const agrees = [0.37 * middle, 1.9 * middle, Math.max(1.003 * peak.frequency, 0.01 * middle)].every((frequency) => {
    const [whole, gain] = [P.at(frequency), K.at(frequency)];
    const around = ComplexMatrix.of(eye(measurements)).add(whole.part(z, w, measurements, controls).times(gain), -1);
    const joined = whole
      .part(0, w, z, controls)
      .times(gain)
      .times(around.solve(whole.part(z, 0, measurements, w)))
      .add(whole.part(0, 0, z, w));
    const direct = loop.at(frequency);
    return joined.add(direct, -1).size <= AGREEMENT * Math.max(peak.gain, direct.size) + 1e-12 * whole.size;
  });
  return agrees ? peak : undefined;
}
