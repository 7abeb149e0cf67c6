// Runs in the report: shows the planes that the sliders point to.
const sliders = [...document.querySelectorAll<HTMLInputElement>(".sliders input")];

function showPlanes(): void {
  const place = sliders.map((slider) => slider.value).join();
  for (const image of document.querySelectorAll<HTMLImageElement>(".planes img"))
    image.hidden = image.dataset.place !== place;
  for (const slider of sliders) {
    const label = (slider.dataset.labels ?? "").split("|")[slider.valueAsNumber];
    slider.setAttribute("aria-valuetext", label);
    (slider.nextElementSibling as HTMLOutputElement).value = label;
  }
}

for (const slider of sliders) slider.addEventListener("input", showPlanes);
showPlanes();

export {};
