// A trained model as the bytes of a safetensors file, and the check that it fits a problem.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import { nonNegative, oneOf, positive, quote, wholeNumber } from "../../base/validation.ts";
import { decodeSafetensors, encodeSafetensors, type Tensors } from "../../formats/safetensors.ts";
import { listWeights, mapWeights, type Weights, weightShapes } from "../../operators/learned/weights.ts";
import type { Equation } from "../pde/equation.ts";

const FORMAT = "proxgpu-deeponet";
const VERSION = "1";

const learnedSchema = z.object({
  equation: oneOf(["poisson", "heat"]),
  cells: z.array(wholeNumber(2)),
  size: z.array(positive),
  diffusion: positive,
  reaction: nonNegative,
  /** 0 without time. */
  timeStep: nonNegative,
});
const factsSchema = z.extend(learnedSchema, {
  width: wholeNumber(1),
  depth: wholeNumber(1).check(z.lte(100)),
  heldOutError: nonNegative,
});

/** What a model stands in for. */
export type Learned = z.infer<typeof learnedSchema>;
export type Model = z.infer<typeof factsSchema> & { readonly weights: Weights };

const KEYS: Record<keyof Learned, string> = {
  equation: "equation",
  cells: "grid.cells",
  size: "grid.size",
  diffusion: "diffusion",
  reaction: "reaction",
  timeStep: "time step",
};

export const interiorShape = (cells: readonly number[]): number[] => cells.map((count) => count - 1).reverse();

export function learnedOf({ grid, box, inertia }: Equation): Learned | undefined {
  const equation = inertia > 0 ? "heat" : "poisson";
  return (
    box && {
      equation,
      cells: [...grid.cells],
      size: [...grid.size],
      diffusion: box.diffusion,
      reaction: box.reaction,
      timeStep: inertia && 1 / inertia,
    }
  );
}

function namesOf({ branch, trunk }: Weights<unknown>): Weights<string> {
  return { branch: branch.map((_, at) => `branch.${at}`), trunk: trunk.map((_, at) => `trunk.${at}`), mix: "mix" };
}

/** FNV-1a of the description and the weights' bytes. */
function checksum(description: string, weights: Weights): string {
  const parts = [
    new TextEncoder().encode(description),
    ...listWeights(weights).map(({ data }) => new Uint8Array(Float32Array.from(data).buffer)),
  ];
  return (
    parts.reduce((hash, part) => part.reduce((sum, byte) => Math.imul(sum ^ byte, 16777619), hash), 0x811c9dc5) >>> 0
  ).toString(16);
}

export function encodeModel({ weights, ...facts }: Model): Uint8Array {
  const [description, names] = [JSON.stringify(facts), listWeights(namesOf(weights))];
  return encodeSafetensors({
    tensors: new Map(listWeights(weights).map((matrix, at) => [names[at], matrix])),
    metadata: { format: FORMAT, version: VERSION, description, checksum: checksum(description, weights) },
  });
}

function checkFormat({ format, version }: Tensors["metadata"]): void {
  if (format !== FORMAT) throw new InputError('it is not a model of proxgpu; "proxgpu train" makes one');
  if (version !== VERSION)
    throw new InputError(`it has the version ${quote(version)}, but this proxgpu reads ${VERSION}`);
}

/** Its errors do not say what was read. */
export function decodeModel(bytes: Uint8Array): Model {
  const { tensors, metadata } = decodeSafetensors(bytes, checkFormat);
  let facts: z.infer<typeof factsSchema>;
  try {
    facts = z.parse(factsSchema, JSON.parse(metadata.description));
  } catch (cause) {
    throw new InputError("its description is damaged", { cause });
  }
  const shapes = weightShapes(interiorShape(facts.cells), facts.width, facts.depth);
  const names = listWeights(namesOf(shapes));
  const weights = mapWeights(shapes, (shape) => {
    const name = names[listWeights(shapes).indexOf(shape)];
    const tensor = tensors.get(name);
    if (tensor?.shape.join() !== shape.join())
      throw new InputError(`its tensor "${name}" is missing, or does not have the shape [${shape.join(", ")}]`);
    return tensor;
  });
  if (checksum(metadata.description, weights) !== metadata.checksum)
    throw new InputError("it is damaged: its checksum is wrong");
  return { ...facts, weights };
}

/** Throws unless the model was trained for this equation. The number of time steps is free. */
export function modelFor(bytes: Uint8Array, equation: Equation): Model {
  try {
    const [model, wanted] = [decodeModel(bytes), learnedOf(equation)];
    if (!wanted) throw new InputError("it needs a whole box with constant coefficients and Dirichlet sides");
    for (const key of Object.keys(KEYS) as (keyof Learned)[]) {
      const [own, other] = [model[key], wanted[key]].map((value) =>
        [value]
          .flat()
          .map((entry) => (typeof entry === "number" ? entry.toPrecision(10) : entry))
          .join(),
      );
      if (own !== other)
        throw new InputError(`it was trained for the ${KEYS[key]} ${quote(model[key])}, not ${quote(wanted[key])}`);
    }
    return model;
  } catch (cause) {
    throw cause instanceof InputError ? new InputError(`surrogate: ${cause.message}`, { cause }) : cause;
  }
}
