// The sliders and menus, read as settings.
import type { Settings } from "../solving/problem.ts";
import { element, setText } from "./elements.ts";

export const choiceOf = (id: string): string => element<HTMLSelectElement>(id).value;
export const chosenTool = (): string =>
  (element<HTMLFormElement>("tools").elements.namedItem("tool") as RadioNodeList).value;

const position = (id: string): number => element<HTMLInputElement>(id).valueAsNumber;
/** Rounded, so that the number shown is the number solved for. */
const powerOfTen = (id: string): number => Number((10 ** position(id)).toPrecision(2));

export const brushRadius = (): number => position("radius") / 100;

export function readSettings(): Settings {
  const sparsity = element<HTMLInputElement>("sparsity");
  return {
    cells: Number(choiceOf("cells")),
    method: choiceOf("method") as Settings["method"],
    alpha: powerOfTen("alpha"),
    sparsity: sparsity.value === sparsity.min ? 0 : powerOfTen("sparsity"),
    bounds: [position("lower"), position("upper")],
  };
}

export function showSliderValues(): void {
  const { alpha, sparsity, bounds } = readSettings();
  const texts = {
    alpha: alpha.toExponential(1),
    sparsity: sparsity ? sparsity.toExponential(1) : "0",
    lower: String(bounds[0]),
    upper: String(bounds[1]),
    radius: brushRadius().toFixed(2),
  };
  for (const [id, text] of Object.entries(texts)) {
    setText(`${id}-value`, text);
    element(id).setAttribute("aria-valuetext", text);
  }
  element("surface").style.setProperty("--radius", String(brushRadius()));
}

/** Lets a link such as ?cells=32&backend=cpu set the menus. A value that a menu does not offer is ignored. */
export function presetMenus(query: URLSearchParams): void {
  for (const menu of document.querySelectorAll("select")) {
    const option = [...menu.options].find(({ value }) => value === query.get(menu.id));
    if (option) option.selected = true;
  }
}
