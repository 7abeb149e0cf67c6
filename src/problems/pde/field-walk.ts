// Finds every field of a description, so that files and buffers can be replaced by their arrays.

const FIELD_KEYS = [
  "target",
  "finalTarget",
  "source",
  "control",
  "initial",
  "diffusion",
  "reaction",
  "domain",
  "controlRegion",
  "observedRegion",
  "referenceControl",
  "youngsModulus",
];
const SIDE_FIELD_KEYS = ["value", "coefficient"];

/** A copy of a description that has passed its schema, with each field replaced. `name` is the field's path. The keys in `lists` hold a field per component. */
export async function replaceFields<T extends object>(
  description: T,
  replace: (field: unknown, name: string) => unknown,
  lists: readonly string[] = [],
): Promise<T> {
  const within = async (
    holder: object,
    keys: readonly (string | number)[],
    nameOf: (key: string | number) => string,
  ): Promise<Record<string, unknown>> => {
    const copy = (Array.isArray(holder) ? [...holder] : { ...holder }) as Record<string, unknown>;
    for (const key of keys)
      if (copy[key] !== undefined && copy[key] !== null) copy[key] = await replace(copy[key], nameOf(key));
    return copy;
  };
  const copy = await within(
    description,
    FIELD_KEYS.filter((key) => !lists.includes(key)),
    String,
  );
  for (const key of [...lists, "bounds", "stateBounds"]) {
    const list = copy[key];
    if (Array.isArray(list)) copy[key] = await within(list, [...list.keys()], (index) => `${key}[${index}]`);
  }
  if (copy.boundary) {
    const boundary: Record<string, unknown> = { ...copy.boundary };
    for (const [side, condition] of Object.entries(boundary)) {
      if (typeof condition === "object" && condition)
        boundary[side] = await within(condition, SIDE_FIELD_KEYS, (key) => `boundary.${side}.${key}`);
    }
    copy.boundary = boundary;
  }
  return copy as T;
}
