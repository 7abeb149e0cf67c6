// Connects the page's inputs to the scene, the solver and the views.
import type { Progress } from "proxgpu";
import { downloadJson, downloadNpy } from "./page/downloads.ts";
import { element, setText } from "./page/elements.ts";
import { brushRadius, choiceOf, chosenTool, presetMenus, readSettings, showSliderValues } from "./page/inputs.ts";
import { oncePerFrame } from "./page/once-per-frame.ts";
import { showProgress, showStatus, showVerdict } from "./page/status.ts";
import { Views } from "./page/views.ts";
import { paintStroke } from "./painting/brush.ts";
import { attachPainter } from "./painting/painter.ts";
import { onFileGiven, pictureLayer } from "./painting/picture.ts";
import { SCENES, TOOLS } from "./painting/scenes.ts";
import { type BackendChoice, messageOf } from "./solving/backend.ts";
import { type Change, LiveSolver } from "./solving/live-solver.ts";
import { problemOf } from "./solving/problem.ts";

presetMenus(new URLSearchParams(location.search));
let scene = SCENES[choiceOf("scene")]();
let history: readonly Progress[] = [];
const views = new Views();
const redrawScene = oncePerFrame(() => views.drawScene(scene, readSettings().cells));
const redrawProgress = oncePerFrame(() => showProgress(history));
const resultButtons = element<HTMLFieldSetElement>("results");

const solver = new LiveSolver({
  problem: () => problemOf(scene, readSettings()),
  backendChoice: () => choiceOf("backend") as BackendChoice,
  onBackend({ device, explanation }) {
    views.useDevice(device);
    setText("where", explanation);
  },
  onStart() {
    resultButtons.disabled = true;
    showStatus("solving", "Solving…");
  },
  onProgress(latest) {
    history = latest;
    redrawProgress();
  },
  onSlice: (prepared, problem, report) => views.drawResults(prepared, problem, report),
  onEnd(report) {
    resultButtons.disabled = false;
    showProgress(history);
    showVerdict(report);
  },
  onError(message) {
    history = [];
    showProgress(history);
    views.clearResults();
    showStatus("error", `Cannot solve this: ${message}`);
  },
});

function sceneChanged(change: Change): void {
  redrawScene();
  solver.changed(change);
}

function loadScene(): void {
  scene = SCENES[choiceOf("scene")]();
  sceneChanged("structure");
}

attachPainter(element("surface"), {
  onStroke(from, to) {
    const { layer, value } = TOOLS[chosenTool()];
    paintStroke(scene[layer], from, to, { value, radius: brushRadius(), soft: layer === "target" });
    sceneChanged(layer === "target" ? "demands" : "structure");
  },
  onKey: ({ x, y }, painted) =>
    setText("notice", `${painted ? "Painted" : "Brush"} at ${x.toFixed(2)}, ${y.toFixed(2)}`),
});

onFileGiven(element("picture"), async (file) => {
  const target = await pictureLayer(file).catch(() => undefined);
  setText("notice", target ? `The target is now ${file.name}.` : `${file.name} cannot be read as a picture.`);
  if (!target) return;
  scene.target = target;
  sceneChanged("demands");
});

for (const id of ["alpha", "sparsity", "lower", "upper"])
  element(id).addEventListener("input", () => solver.changed("demands"));
document.addEventListener("input", showSliderValues);
element("scene").addEventListener("change", loadScene);
element("restore").addEventListener("click", loadScene);
element("cells").addEventListener("change", () => sceneChanged("structure"));
element("method").addEventListener("change", () => solver.changed("structure"));
element("backend").addEventListener("change", () => solver.changed("backend"));
element("tools").addEventListener("submit", (event) => event.preventDefault());
addEventListener("resize", redrawProgress);

element("save-problem").addEventListener("click", () => downloadJson("problem.json", problemOf(scene, readSettings())));
for (const name of ["control", "state"] as const) {
  element(`save-${name}`).addEventListener("click", () =>
    solver.read().then(
      (fields) => downloadNpy(`${name}.npy`, fields[name]),
      (error) => setText("notice", `Cannot save the ${name}: ${messageOf(error)}`),
    ),
  );
}

showSliderValues();
sceneChanged("backend");
